import { connect } from "node:net";

/** The longest path that a Unix socket can have on Linux. A longer one would silently be cut. */
export const MAX_SOCKET_PATH = 107;

/** Whether something listens at a Unix socket. One whose queue is full does. */
export function isLive(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on("error", (error: NodeJS.ErrnoException) => resolve(error.code === "EAGAIN"));
  });
}
