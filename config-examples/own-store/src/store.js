// A stand-in for a real store, so that the example runs on its own.
import { once } from "node:events";
import http from "node:http";

export async function startStore(flags) {
  const listeners = new Set();
  const server = http.createServer((request, response) => {
    if (request.url === "/flags") return response.end(JSON.stringify(flags));
    listeners.add(response);
    response.on("close", () => listeners.delete(response));
    response.write("connected\n");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    set(name, text) {
      flags[name] = text;
      for (const listener of listeners) listener.write(`${name}\n`);
    },
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}
