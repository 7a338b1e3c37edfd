import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTcpServer } from "node:net";
import { text } from "node:stream/consumers";

async function listening(server, action) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    return await action(server.address().port);
  } finally {
    server.close();
  }
}

/** Runs `action` with the URL of a server that echoes the method and the body. */
export function withServer(action) {
  const server = createServer(async (request, response) => {
    response.setHeader("Connection", "close").end(`${request.method} ${await text(request)}`);
  });
  return listening(server, (port) => action(`http://127.0.0.1:${port}/`));
}

/** The error that a database client makes of a server that answers with `bytes`. */
export function withRefusal(bytes, connect) {
  const server = createTcpServer((socket) =>
    socket
      .on("error", () => {})
      .resume()
      .end(bytes),
  );
  return listening(server, (port) => connect(port).catch((error) => [error.constructor.name, error.message]));
}
