// The policies of a folder: it loads them, keeps their reading within the folder, and notices when their files change.
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import pLimit from 'p-limit'
import { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { isInPackage } from '../model/bundles.ts'
import { isFile } from '../model/formats/apex-script/files.ts'
import type { Model } from '../model/model.ts'
import { isBelow } from '../ops/file-root.ts'
import { FileWatcher } from '../ops/file-watcher.ts'
import { Condition, deadline } from '../ops/waiting.ts'
import { type LocalPolicy, loadLocally, type Subject } from '../runtime/in-memory/policy.ts'
import { openTables } from '../runtime/tables/tables.ts'
import { noteFilesRead } from '../text/decode.ts'
import type { Inspection, Listing } from './api.ts'
import type { Commands } from './commands.ts'
import type { Folder } from './folder.ts'
import { formatOf, listFolder } from './listing.ts'
import { withOperations } from './loop-view.ts'
import { viewModel } from './model-view.ts'

/** Some models run logic that comes with pdpa. */
const OWN_FILES = fileURLToPath(new URL('..', import.meta.url))
const LONGEST_POLL_MS = 20_000

export const AS_IN_TESTS = { headers: true, eventNames: [], decisions: true }

export interface Loaded {
  readonly subject: Subject
  readonly policy: LocalPolicy
  /** Feeds nothing back, since in a log each such event has a decision of its own. */
  readonly alone: LocalPolicy
}

export class Workspace {
  readonly folder: Folder
  readonly commands: Commands
  readonly #stop: AbortSignal
  readonly #watcher = new FileWatcher()
  readonly #changed = new Condition()
  /** The process has one listener for the files that are read, so loads take turns. */
  readonly #inTurn = pLimit(1)
  #loaded: { readonly file: string; readonly revision: number; readonly loading: Promise<Loaded> } | undefined
  #revision = 0

  constructor(folder: Folder, commands: Commands, stop: AbortSignal) {
    this.folder = folder
    this.commands = commands
    this.#stop = stop
    this.#watcher.watch(folder.path)
    void this.#watcher.onEachSave(async () => this.noteChange(), stop)
  }

  /** Our own writes are noted at once, so that the next request does not run what was there before. */
  noteChange(): void {
    this.#revision++
    this.#changed.notify()
  }

  async changes(since: number): Promise<number> {
    if (since === this.#revision) await this.#changed.wait(deadline(LONGEST_POLL_MS, this.#stop))
    return this.#revision
  }

  list(): Listing {
    return { folder: resolve(this.folder.path), ...listFolder(this.folder.path, this.#watcher.watch) }
  }

  /** Runs work that reads files, and watches those. `listener` may return the text to take for a file. */
  reading<T>(work: () => T | Promise<T>, listener?: (name: string) => unknown): Promise<T> {
    const onRead = (path: string): unknown => {
      if (!isBelow(this.folder.path, path) && (isBelow(OWN_FILES, path) || isInPackage(path))) return undefined
      this.folder.admit(path)
      this.#watcher.watch(path)
      return listener?.(this.folder.nameOf(path))
    }
    return this.#inTurn(() => noteFilesRead(onRead, async () => work()))
  }

  async inspect(file: string, drafts: ReadonlyMap<string, string>): Promise<Inspection> {
    const { folder, commands } = this
    const [path, report, files] = [folder.locate(file), new Report(), new Set([file])]
    let model: Model | undefined
    await this.reading(
      () => commands.validate(path, report, (read) => (model = read)),
      (name) => files.add(name) && drafts.get(name),
    )
    const modelFile = model ? folder.placeOf(model.key.at).file : file
    const tests = testFileOf(file)
    if (existsSync(folder.locate(tests))) files.add(tests)
    const text = drafts.get(modelFile) ?? (await this.reading(() => folder.read(modelFile).text).catch(() => ''))
    const [format, view] = [formatOf(modelFile, text), model && viewModel(model, folder)]
    return {
      model: view && format === 'loop' ? withOperations(view, text) : view,
      format,
      problems: report.list('error', 'warning').map((problem) => ({
        ...problem,
        at: folder.placeOf(problem.at),
        // A worker will have its own variables, and the studio opens no carrier that needs them.
        severity: problem.code === 'unset-variable' ? 'warning' : problem.severity,
      })),
      files: [...files].filter((name) => isFile(resolve(folder.path, name))),
    }
  }

  /** The policy as it is saved. */
  load(file: string): Promise<Loaded> {
    if (this.#loaded?.file !== file || this.#loaded.revision !== this.#revision)
      this.#loaded = { file, revision: this.#revision, loading: this.reading(() => this.#load(file)) }
    return this.#loaded.loading
  }

  async #load(file: string): Promise<Loaded> {
    const subject = await this.commands.load(this.folder.locate(file))
    if (subject.model.policies.length === 0) throw new PdpaError('bad-input', `${file} has no policy to run`)
    const policy = await loadLocally(subject, AS_IN_TESTS)
    // A table's file is read once, and that must be while reading is kept within the folder.
    await openTables(policy.model)
    const alone = subject.config ? await loadLocally({ ...subject, config: undefined }, AS_IN_TESTS) : policy
    return { subject, policy, alone }
  }
}

export const testFileOf = (file: string): string => `${file.replace(/\.[^./]*$/, '')}.test.yaml`
