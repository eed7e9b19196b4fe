import type { Report } from '../../errors/diagnostics.ts'
import type { Handler } from '../handlers.ts'
import { file } from './file.ts'
import { grpc } from './grpc.ts'
import { restClient, restRequestor } from './http.ts'
import { kafka } from './kafka.ts'
import { restServer } from './rest-server.ts'
import { websocket } from './websocket.ts'

const RULES = new Map(
  Object.entries({
    FILE: file,
    GRPC: grpc,
    KAFKA: kafka,
    RESTCLIENT: restClient,
    RESTREQUESTOR: restRequestor,
    RESTSERVER: restServer,
    WEBSOCKET: websocket,
  }),
)

export function checkCarrier(handler: Handler, all: readonly Handler[], report: Report): void {
  RULES.get(handler.carrier.label)?.(
    handler,
    handler.node.get('carrierTechnologyParameters', 'parameters'),
    all,
    report,
  )
}
