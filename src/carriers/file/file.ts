import { locateFile } from '../../ops/file-root.ts'
import { pause } from '../../ops/waiting.ts'
import { LARGE_BATCH_RECORDS, NEVER_REVOKED } from '../batching.ts'
import type { Batch, CarrierSetup, CarrierTechnology } from '../carrier.ts'
import { openFileOutput, streamOutput } from '../line-output.ts'
import { openSource, readBatches } from './read.ts'

interface FileParameters {
  readonly fileName?: string
  readonly standardIo: boolean
  readonly standardError: boolean
  readonly startDelay: number
  readonly append?: boolean
}

export const file: CarrierTechnology = {
  async openInput({ name, parameters, fileRoot, createFramer, encoding, hasAlbums }: CarrierSetup<FileParameters>) {
    const path = parameters.standardIo ? undefined : locateFile(fileRoot, parameters.fileName ?? '')
    let source = await openSource(path)
    let [begun, ended] = [false, false]
    async function* batches(stop: AbortSignal): AsyncGenerator<Batch> {
      if (begun) source = await openSource(path)
      begun = true
      ended = false
      ended = yield* readBatches(
        { ...source, identity: source.identity && `${name}:${source.identity}` },
        createFramer(),
        stop,
        encoding,
        hasAlbums ? LARGE_BATCH_RECORDS : undefined,
      )
    }
    return {
      async *lanes(stop) {
        if (parameters.startDelay > 0) await pause(parameters.startDelay, stop)
        yield {
          name: source.name,
          revoked: NEVER_REVOKED,
          rereadable: path !== undefined && source.isFile,
          volatile: !source.isFile,
          batches,
        }
      },
      get unfinished() {
        return !ended && (source.isFile || begun)
      },
      problem: async () => undefined,
      close: async () => void source.stream.destroy(),
    }
  },

  async openOutput({ parameters, fileRoot, job, confidential }: CarrierSetup<FileParameters>) {
    if (parameters.standardError) return streamOutput(process.stderr, 'stderr')
    if (parameters.standardIo) return streamOutput(process.stdout, 'stdout')
    // APEX empties the file at each start. That would lose the answers to inputs which are not read again.
    const append = job === 'resumed' || (parameters.append ?? job === undefined)
    return openFileOutput(locateFile(fileRoot, parameters.fileName ?? ''), {
      append,
      flush: job !== 'repeatable',
      confidential,
    })
  },
}
