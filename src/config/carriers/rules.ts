import type { Report } from '../../errors/diagnostics.ts'
import type { Handler } from '../handlers.ts'
import { file } from './file.ts'
import { kafka } from './kafka.ts'
import { restServer } from './rest-server.ts'

const RULES = new Map(Object.entries({ FILE: file, RESTSERVER: restServer, KAFKA: kafka }))

export function checkCarrier(handler: Handler, all: readonly Handler[], report: Report): void {
  RULES.get(handler.carrier.label)?.(
    handler,
    handler.node.get('carrierTechnologyParameters', 'parameters'),
    all,
    report,
  )
}
