import dayjs from "dayjs";
import "dayjs/locale/de.js";

export default async () => {
  return dayjs("2024-02-29").add(1, "year").locale("de").format("dddd D. MMMM YYYY");
};
