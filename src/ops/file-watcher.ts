import { unwatchFile, watchFile } from 'node:fs'
import { Condition } from './waiting.ts'

/** Polling sees what change notices miss: editors that save by renaming, and folders mounted into a container. */
const POLL_MS = 200

/** Tells when one of a growing set of files and folders has been saved. */
export class FileWatcher {
  readonly #paths = new Set<string>()
  readonly #bell = new Condition()
  #saved = false

  get paths(): string[] {
    return [...this.#paths]
  }

  readonly watch = (path: string): void => {
    if (this.#paths.has(path)) return
    this.#paths.add(path)
    watchFile(path, { interval: POLL_MS }, (now, before) => {
      // A file that does not exist is reported once, though nothing has happened to it.
      if (now.mtimeMs === 0 && before.mtimeMs === 0) return
      this.#saved = true
      this.#bell.notify()
    })
  }

  /** Calls `work` after each save, until `stop`. The saves during one call lead to one more. */
  async onEachSave(work: () => Promise<void>, stop: AbortSignal): Promise<void> {
    try {
      while (!stop.aborted) {
        if (this.#saved) {
          this.#saved = false
          await work()
        } else await this.#bell.wait(stop)
      }
    } finally {
      for (const path of this.#paths) unwatchFile(path)
    }
  }
}
