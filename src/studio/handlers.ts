// What the server does for each of the page's requests.
import type { Readable } from 'node:stream'
import { show } from '../authoring/differences.ts'
import { decisionAsCase } from '../authoring/replay/to-case.ts'
import { scaffold } from '../authoring/scaffold.ts'
import { PdpaError } from '../errors/errors.ts'
import type { Api } from './api.ts'
import type { Records } from './commands.ts'
import { applyEdit } from './edit/policy-edits.ts'
import { replayOne } from './log/log-replay.ts'
import { OpenLog } from './log/open-log.ts'
import { stepsOf } from './try/event-steps.ts'
import { addCase, runTests } from './try/tests.ts'
import { playTrial, viewTrial } from './try/trial.ts'
import { trialAsCase } from './try/trial-case.ts'
import type { Loaded, Workspace } from './workspace.ts'

export interface Handlers {
  readonly api: Api
  /** Opens a log that the page sends, and resolves when it has all come. */
  takeLog(name: string, stream: Readable): Promise<void>
  close(): void
}

export function createHandlers(workspace: Workspace): Handlers {
  const { folder, commands } = workspace
  let log: OpenLog | undefined
  let replayed = ''

  function open(name: string, source: Records): OpenLog {
    log?.close()
    log = new OpenLog(name, source)
    return log
  }

  function opened(): OpenLog {
    if (!log) throw new PdpaError('not-found', 'no decision log is open')
    return log
  }

  async function writing<T>(write: () => T | Promise<T>): Promise<T> {
    const result = await workspace.reading(write)
    workspace.noteChange()
    return result
  }

  /** A log can be read beside a policy that is broken. */
  const ifSound = (file: string): Promise<Loaded | undefined> => workspace.load(file).catch(() => undefined)

  const api: Api = {
    list: async () => workspace.list(),
    changes: ({ since }) => workspace.changes(since),
    inspect: ({ file, drafts }) => workspace.inspect(file, new Map(Object.entries(drafts))),
    read: ({ file }) => workspace.reading(() => folder.read(file)),
    save: ({ file, text, version }) => writing(() => folder.save(file, text, version)),
    edit: async ({ text, edit }) => applyEdit(text, edit),
    scaffold: () => writing(() => scaffold(folder.path) ?? null),
    convert: ({ file }) =>
      writing(async () => {
        const converted = file.replace(/\.[^./]*$/, (ending) => (/^\.ya?ml$/.test(ending) ? '.policy.yaml' : '.yaml'))
        folder.create(converted, `${await commands.toYaml(folder.locate(file))}\n`)
        return converted
      }),

    async run(trial) {
      const { policy } = await workspace.load(trial.file)
      return viewTrial(await playTrial(trial, policy), policy.model)
    },
    readEvents: async ({ file, base64, event }) =>
      stepsOf(Buffer.from(base64, 'base64'), event, (await workspace.load(file)).subject, commands),
    async saveTrial({ name, ...trial }) {
      const { policy } = await workspace.load(trial.file)
      const entry = await trialAsCase(name, trial.clock, await playTrial(trial, policy), policy.model)
      return writing(() => addCase(trial.file, entry, folder))
    },
    test: ({ file }) => runTests(file, workspace),

    async openLog({ file, isConfig }) {
      const from = isConfig ? await workspace.reading(() => commands.load(folder.locate(file))) : folder.locate(file)
      open(
        isConfig ? `The log of ${file}` : file,
        commands.readLog(from, (path) => folder.admit(path)),
      )
      return null
    },
    logStatus: async () => log?.status(async () => (await ifSound(replayed))?.alone) ?? null,
    findDecisions: async ({ file, offset, ...query }) =>
      opened().page(query, offset, (await ifSound(file))?.alone.model),
    async replayLog({ file, text }) {
      await opened().startReplay(text, (await workspace.load(file)).alone)
      replayed = file
      return null
    },
    stopReplay: async () => opened().stopReplay() ?? null,
    async replayDecision({ file, index }) {
      const { changes, ...rest } = await replayOne(opened().index.at(index), (await workspace.load(file)).alone)
      return {
        ...rest,
        changes: changes.map(({ where, left, right }) => ({ where, was: show(left), now: show(right) })),
      }
    },
    async saveDecision({ file, index }) {
      const entry = decisionAsCase(opened().index.at(index), (await workspace.load(file)).alone.model)
      return writing(() => addCase(file, entry, folder))
    },
  }
  return {
    api,
    takeLog: (name, stream) => open(name, commands.readEvents(name, stream)).read,
    close: () => log?.close(),
  }
}
