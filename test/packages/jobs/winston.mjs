import { once } from "node:events";
import { PassThrough } from "node:stream";
import winston from "winston";

export default async () => {
  const stream = new PassThrough();
  const { combine, json, splat } = winston.format;
  winston
    .createLogger({ format: combine(splat(), json()), transports: [new winston.transports.Stream({ stream })] })
    .warn("%d late", 7);
  return String(await once(stream, "data"));
};
