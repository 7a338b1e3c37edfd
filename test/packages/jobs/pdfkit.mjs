import { buffer } from "node:stream/consumers";
import Document from "pdfkit";

export default async () => {
  const pdf = new Document({ compress: false });
  const width = pdf.font("Times-Bold").widthOfString("Invoice");
  pdf.text("Invoice").end();
  return [width, /BaseFont \/Times-Bold/.test(await buffer(pdf))];
};
