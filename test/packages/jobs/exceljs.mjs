import Excel from "exceljs";

export default async () => {
  const book = new Excel.Workbook();
  book.addWorksheet("Sales").addRow(["tea", 3]);
  const again = await new Excel.Workbook().xlsx.load(await book.xlsx.writeBuffer());
  return again.getWorksheet("Sales").getRow(1).values;
};
