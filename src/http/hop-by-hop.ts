/** Whether a header is about one connection, which is the web server's business (RFC 3875, section 6.3.4). */
export function isHopByHop(name: string): boolean {
  return /^(?:connection|keep-alive|proxy-connection|te|trailer|transfer-encoding)$/i.test(name);
}
