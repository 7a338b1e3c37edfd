import { DateTime } from "luxon";

export default async () => {
  const time = DateTime.fromISO("2024-03-31T00:30Z").setZone("Europe/Oslo").plus({ hours: 1 });
  return [time.toISO(), time.constructor.name];
};
