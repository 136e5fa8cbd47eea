import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

/** Takes webhooks on loopback. `answer` gives each request's status, and may take its time. */
export async function webhookReceiver(answer: () => number | Promise<number> = () => 204) {
  const requests: { headers: Record<string, string>; body: string; event: any }[] = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    requests.push({ headers: request.headers as Record<string, string>, body, event: JSON.parse(body) });
    response.writeHead(await answer()).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    requests,

    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook`,
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await server[Symbol.asyncDispose]();
    },
  };
}
