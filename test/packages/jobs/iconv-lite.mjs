import iconv from "iconv-lite";

export default async () => {
  return [iconv.encode("お茶", "shift_jis").toString("hex"), iconv.decode(Buffer.from([0xf7, 0xe0, 0xe9]), "win1251")];
};
