import { once } from 'node:events'
import { statSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { traitsOf } from '../carriers/carriers.ts'
import { Report } from '../errors/diagnostics.ts'
import { fileError, PdpaError } from '../errors/errors.ts'
import { createLog } from '../ops/log.ts'
import type { Subject } from '../runtime/in-memory/policy.ts'
import type { Commands, Records } from '../studio/commands.ts'
import { Folder } from '../studio/folder.ts'
import { createHandlers } from '../studio/handlers.ts'
import { serveStudio } from '../studio/server.ts'
import { Workspace } from '../studio/workspace.ts'
import { convert } from './compile.ts'
import { readDecisionLog } from './decision-sources.ts'
import { readEventFiles, readEvents } from './event-files.ts'
import type { RootOptions } from './policy-options.ts'
import { print } from './print.ts'
import { stopSignal } from './signals.ts'
import { loadSubject, readingAsInput, readingOf } from './subject.ts'
import { check } from './validate.ts'

export async function studio(path = '.', { port = 0, ...flags }: RootOptions & { port?: number }): Promise<void> {
  const root = isFolder(path) ? path : dirname(path)
  const stop = stopSignal(createLog('silent'))
  const commands = commandsWith({ relativeFileRoot: root, workingDirectory: root, ...flags })
  const handlers = createHandlers(new Workspace(new Folder(root), commands, stop))
  const { url, close } = await serveStudio(handlers, port)
  const opening = root === path ? '' : `#file=${encodeURIComponent(basename(path))}`
  await print([`The studio for ${resolve(root)} is at`, '', `  ${url}${opening}`, '', 'Ctrl-C stops it.'])
  if (!stop.aborted) await once(stop, 'abort')
  handlers.close()
  close()
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch (error) {
    throw fileError('read', path, error)
  }
}

function commandsWith(options: RootOptions & { relativeFileRoot: string }): Commands {
  /** A config's own log is never stdin, which is the terminal's. */
  function logOf(subject: Subject, admit: (path: string) => void): Records {
    const { decisionOutput, decisionFile } = subject.settings
    const output = subject.config?.outputs.find(({ name }) => name === decisionOutput)
    const file = decisionOutput === undefined ? (decisionFile ?? '-') : output && traitsOf(output).file
    if (file === '-') {
      const hint = 'give it "decisionFile" or "decisionOutput" under "runtime"'
      throw new PdpaError('bad-input', 'this config logs its decisions to no file or topic', { hint })
    }
    if (!file) return readDecisionLog([], subject, options)
    const found = resolve(options.relativeFileRoot, file)
    admit(found)
    return readEventFiles([found])
  }
  return {
    validate: (path, report, onModel) => check(path, options, report, onModel),
    load: (path) => loadSubject(path, options),
    toYaml: (path) => convert(path, { ...options, to: 'yaml' }, new Report()),
    readingOf(subject) {
      try {
        return readingAsInput({}, subject)
      } catch {
        // The config's input tells its events by a header, and a file has none.
        return readingOf({}, subject.model)
      }
    },
    readEvents: (name, stream) => readEvents({ name, stream, isFile: true }, undefined),
    readLog: (from, admit) => (typeof from === 'string' ? readEventFiles([from]) : logOf(from, admit)),
  }
}
