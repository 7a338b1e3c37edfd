import sharp from "sharp";

export default async () => {
  const png = await sharp({ create: { width: 8, height: 4, channels: 3, background: "red" } })
    .png()
    .toBuffer();
  return (await sharp(png).resize(2).raw().toBuffer()).toString("hex");
};
