import nodemailer from "nodemailer";

export default async () => {
  const mail = {
    from: "a@example.org",
    to: "b@example.org",
    subject: "Thé",
    text: "Hi",
    messageId: "<1@example.org>",
    date: new Date(0),
  };
  return String((await nodemailer.createTransport({ streamTransport: true, buffer: true }).sendMail(mail)).message);
};
