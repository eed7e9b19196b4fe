import { locateFile } from '../../ops/file-root.ts'
import { pause } from '../../ops/waiting.ts'
import { NEVER_REVOKED } from '../batching.ts'
import type { CarrierSetup, CarrierTechnology, InputRecord } from '../carrier.ts'
import { fromBookmark, openSource, readBatches } from './read.ts'
import { openFileOutput, streamOutput } from './write.ts'

interface FileParameters {
  readonly fileName?: string
  readonly standardIo: boolean
  readonly standardError: boolean
  readonly startDelay: number
  readonly append?: boolean
}

export const file: CarrierTechnology = {
  async openInput({ name, parameters, fileRoot, createFramer, bookmarks, encoding }: CarrierSetup<FileParameters>) {
    const source = await openSource(parameters.standardIo ? undefined : locateFile(fileRoot, parameters.fileName ?? ''))
    function batches(stop: AbortSignal): AsyncIterable<InputRecord[]> {
      const [all, { stamp }] = [readBatches(source, createFramer(), stop, encoding), source]
      if (!bookmarks || stamp === undefined) return all
      const earlier = bookmarks.get(name)
      const bookmark = { stamp, records: earlier?.stamp === stamp ? earlier.records : 0 }
      bookmarks.set(name, bookmark)
      return fromBookmark(all, bookmark)
    }
    return {
      async *lanes(stop) {
        if (parameters.startDelay > 0) await pause(parameters.startDelay, stop)
        yield {
          name: source.name,
          revoked: NEVER_REVOKED,
          batches,
        }
      },
      problem: async () => undefined,
      close: async () => void source.stream.destroy(),
    }
  },

  async openOutput({ parameters, fileRoot, repeatable, confidential }: CarrierSetup<FileParameters>) {
    if (parameters.standardError) return streamOutput(process.stderr, 'stderr')
    if (parameters.standardIo) return streamOutput(process.stdout, 'stdout')
    // APEX empties the file at each start. That would lose the answers to inputs which are not read again.
    const append = parameters.append ?? !repeatable
    return openFileOutput(locateFile(fileRoot, parameters.fileName ?? ''), { append, flush: !repeatable, confidential })
  },
}
