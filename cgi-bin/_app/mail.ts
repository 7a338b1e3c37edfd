// Sends mail through the SMTP server that .env names. In development with none, the mail goes to the log.
import { HttpError } from "tscgi";

const isLogged = () => !process.env.SMTP_URL && process.env.SERVER_SOFTWARE === "tscgi";

/** Throws unless mail is set up. Without TSCGI_BASE_URL, a link would lead to whatever host the client has named. */
export function requireMail(): void {
  const missing = ["SMTP_URL", "MAIL_FROM", "TSCGI_BASE_URL"].filter((name) => !process.env[name]);
  if (missing.length === 0 || isLogged()) return;
  console.error(`To send mail, set ${missing.join(", ")} in .env.`);
  throw new HttpError(503, "This site cannot send mail yet. Please ask its owner for help.");
}

export async function sendMail(to: string, subject: string, text: string): Promise<void> {
  requireMail();
  if (isLogged()) return console.error(`Mail to ${to}: ${subject}\n${text}`);
  // Loaded here, so that other requests do not wait for it.
  const { createTransport } = await import("nodemailer");
  await createTransport(process.env.SMTP_URL).sendMail({ from: process.env.MAIL_FROM, to, subject, text });
}
