// A small stand-in for ONAP CDS's blueprint processor.
import { promisify } from 'node:util'
import type { JsonObject } from '@bufbuild/protobuf'
import { Server, ServerCredentials, type ServerDuplexStream, status } from '@grpc/grpc-js'
import { onTestFinished } from 'vitest'
import { INPUT, OUTPUT, PROCESS_PATH } from '../../src/carriers/grpc/messages.ts'

type Outputs = JsonObject | JsonObject[]

/** Inputs and outputs are protobuf's JSON. A list is streamed. What `handle` throws ends the call with its `code`. */
export async function startCds(
  handle: (input: JsonObject) => Outputs | Promise<Outputs>,
  { port = 0, credentials = ServerCredentials.createInsecure() } = {},
) {
  const received: JsonObject[] = []
  const headers: Record<string, unknown>[] = []

  function process(call: ServerDuplexStream<JsonObject, JsonObject>) {
    call.on('data', async (input) => {
      received.push(input)
      headers.push(call.metadata.getMap())
      try {
        for (const output of [await handle(input)].flat()) call.write(output)
        call.end()
      } catch (error) {
        call.emit('error', { code: error.code ?? status.INTERNAL, details: error.message })
      }
    })
  }

  const server = new Server()
  server.register(PROCESS_PATH, process, OUTPUT.encode, INPUT.decode, 'bidi')
  const bound = await promisify(server.bindAsync).call(server, `127.0.0.1:${port}`, credentials)
  const stop = () => server.forceShutdown()
  onTestFinished(stop)
  return { port: bound as number, received, headers, stop }
}
