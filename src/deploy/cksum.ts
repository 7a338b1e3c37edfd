const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

/** "CRC SIZE" as POSIX `cksum` prints it. That is the one checksum that every host can work out. */
export function cksum(content: Buffer | string): string {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  const add = (crc: number, byte: number) => (crc << 8) ^ (TABLE[(crc >>> 24) ^ byte] as number);
  let crc = 0;
  for (let at = 0; at < bytes.length; at++) crc = add(crc, bytes[at] as number);
  for (let size = bytes.length; size > 0; size = Math.floor(size / 256)) crc = add(crc, size % 256);
  return `${~crc >>> 0} ${bytes.length}`;
}
