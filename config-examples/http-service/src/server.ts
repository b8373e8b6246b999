// Run it with `npx jiti src/server.ts`, or from Node 22.18 with `node src/server.ts`.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { config } from "./config.ts";

const server = createServer({ requestTimeout: config.http.requestTimeout }, (request, response) => {
  if (config.verbose) console.log(request.method, request.url);
  const isAdmin = config.adminToken !== undefined && request.headers.authorization === `Bearer ${config.adminToken}`;
  if (request.url !== "/config") response.end(`${config.greeting}\n`);
  else if (isAdmin) response.end(JSON.stringify(config));
  else response.writeHead(403).end();
});

server.listen(config.http.port, config.http.host, () => {
  console.log(`listening on port ${(server.address() as AddressInfo).port}`);
});
