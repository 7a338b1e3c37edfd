// IP addresses and ranges. `net.BlockList` does this too, but loading `node:net` costs a cold request milliseconds.

const IPV4 = /^(?:(?:25[0-5]|(?:2[0-4]|1\d|[1-9]|)\d)(?:\.(?!$)|$)){4}$/;

/** An address as 128 binary digits. One of IPv4 is `::ffff:a.b.c.d`, as a socket for both kinds reports it. */
export function addressBits(address: string): string | undefined {
  const url = `http://[${IPV4.test(address) ? "::ffff:" : ""}${address}]`;
  if (!/^[\da-f:.]+$/i.test(address) || !URL.canParse(url)) return undefined;
  const groups = new URL(url).hostname.slice(1, -1).split(":");
  const bits = groups.map((group) => group && Number.parseInt(group, 16).toString(2).padStart(16, "0"));
  // The empty group stands for all the zeros that "::" leaves out.
  if (bits.includes("")) bits[bits.indexOf("")] = "0".repeat(128 - bits.join("").length);
  return bits.join("");
}

/** The digits that all the addresses in `10.0.0.0/8` start with. An address alone is a range of one. */
export function rangeBits(range: string): string | undefined {
  const [, address = "", length] = /^([^/]*)(?:\/(\d+))?$/.exec(range) ?? [];
  const size = length ? Number(length) + (IPV4.test(address) ? 96 : 0) : 128;
  return size > 128 ? undefined : addressBits(address)?.slice(0, size);
}
