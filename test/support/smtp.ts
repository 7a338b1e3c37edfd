import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";

/** A mail server on loopback. `mails` has what it has been sent, with quoted-printable ASCII decoded. */
export async function smtpServer() {
  const mails = [];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    async onData(stream, { envelope }, done) {
      const lines = (await text(stream)).replaceAll("=\r\n", "").replaceAll("=3D", "=");
      mails.push({ to: envelope.rcptTo.map((it) => it.address), text: lines });
      done();
    },
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `smtp://127.0.0.1:${server.server.address().port}`;
  return { mails, url, stop: () => new Promise((resolve) => server.close(resolve)) };
}
