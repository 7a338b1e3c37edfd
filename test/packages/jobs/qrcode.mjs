import qrcode from "qrcode";

export default async () => {
  return qrcode.toDataURL("https://example.org/");
};
