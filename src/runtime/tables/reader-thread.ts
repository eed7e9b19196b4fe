// The entry point of a thread that reads one large table, and ends.
import { parentPort, workerData } from 'node:worker_threads'
import { readTable } from '../../context/tables/read-table.ts'
import { DiagnosticsError } from '../../errors/diagnostics.ts'
import { compileSchema } from '../../values/schemas.ts'

const { from, schema, isPlain } = workerData
try {
  parentPort?.postMessage({ table: await readTable(from, await compileSchema(schema, isPlain)) })
} catch (error) {
  if (!(error instanceof DiagnosticsError)) throw error
  parentPort?.postMessage({ diagnostics: error.diagnostics })
}
