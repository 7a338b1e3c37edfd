import { once } from "node:events";
import { WebSocket, WebSocketServer } from "ws";

export default async () => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  server.on("connection", (peer) => peer.send("welcome"));
  await once(server, "listening");
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [message] = await once(client, "message");
  client.close();
  server.close();
  await once(server, "close");
  return String(message);
};
