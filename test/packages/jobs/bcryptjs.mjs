import bcrypt from "bcryptjs";

export default async () => {
  const hash = await bcrypt.hash("tea", 4);
  return [await bcrypt.compare("tea", hash), await bcrypt.compare("coffee", hash)];
};
