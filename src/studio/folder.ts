// The studio's folder. Every file that the page names is found, read and written through it.
import { createHash, randomUUID } from 'node:crypto'
import {
  accessSync,
  chmodSync,
  constants,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import type { Position } from '../errors/diagnostics.ts'
import { fileError, hasCode, PdpaError } from '../errors/errors.ts'
import { isFile } from '../model/formats/apex-script/files.ts'
import { isBelow } from '../ops/file-root.ts'
import { readText } from '../text/decode.ts'
import type { FileText } from './api.ts'
import { formatOf } from './listing.ts'

const BOM = '\ufeff'
const EMBEDDED = /^(.*?):(\d+) \(inside "/

export class Folder {
  /** As the user gave it, so that messages name files as other commands do. */
  readonly path: string
  readonly #realPath: string

  constructor(path: string) {
    this.path = path
    this.#realPath = realpathSync(path)
  }

  /** The bundler follows links, so a module's path may start where the folder's leads. */
  nameOf(path: string): string {
    const base = path.startsWith(this.#realPath + sep) ? this.#realPath : this.path
    return relative(base, path).split(sep).join('/')
  }

  /** A place in a model that is a string within a file becomes the line of that string. */
  placeOf(at: Position): Position {
    const [, file, line] = EMBEDDED.exec(at.file) ?? []
    return file ? { file: this.nameOf(file), line: Number(line), column: 1 } : { ...at, file: this.nameOf(at.file) }
  }

  admit(path: string): void {
    if (isBelow(this.path, path)) return
    const hint = 'start the studio in a folder that holds all the files of the policy'
    throw new PdpaError('bad-input', `${path} is outside the studio's folder, ${resolve(this.path)}`, { hint })
  }

  /** Hidden files are no part of a policy, and are where secrets and git's hooks are kept. */
  locate(name: string): string {
    if (typeof name !== 'string' || name.includes('\0')) throw new PdpaError('bad-call', 'that is no name of a file')
    const path = isAbsolute(name) ? name : join(this.path, name)
    this.admit(path)
    if (/(^|\/)\./.test(this.nameOf(path))) throw new PdpaError('bad-input', `${name} is a hidden file`)
    return path
  }

  read(name: string): FileText {
    return this.#open(name).file
  }

  /** Keeps the file's line ends, byte-order mark and permissions. A crash leaves either the old text or the new. */
  save(name: string, text: string, version: string): FileText {
    const { file, path, raw } = this.#open(name)
    if (file.readOnly) throw new PdpaError('bad-input', `${name} cannot be saved: ${file.readOnly}`)
    if (file.version !== version) {
      const hint = 'look at what has come in, and save again'
      throw new PdpaError('bad-input', `${name} has been changed elsewhere, so it was not saved`, { hint })
    }
    const real = realpathSync(path)
    const spare = join(dirname(real), `.${randomUUID()}.tmp`)
    const lines = text.replaceAll('\n', /\r\n?|\n/.exec(raw)?.[0] ?? '\n')
    try {
      accessSync(real, constants.W_OK)
      writeFileSync(spare, raw.startsWith(BOM) ? BOM + lines : lines, { flag: 'wx', mode: 0o600, flush: true })
      // A mode that is given with the new file would be narrowed by the umask.
      chmodSync(spare, statSync(real).mode)
      renameSync(spare, real)
    } catch (error) {
      rmSync(spare, { force: true })
      throw fileError('write', name, error)
    }
    return this.read(name)
  }

  create(name: string, text: string): void {
    const path = this.locate(name)
    try {
      writeFileSync(path, text, { flag: 'wx' })
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw fileError('write', name, error)
      throw new PdpaError('bad-input', `${name} is there already`, { hint: 'open it, or move it away' })
    }
  }

  #open(name: string): { file: FileText; path: string; raw: string } {
    const path = this.locate(name)
    if (!isFile(path)) throw new PdpaError('not-found', `there is no file ${name}`)
    const text = readText(path)
    const raw = readFileSync(path, 'utf8')
    const readOnly =
      formatOf(name, text) === 'apex'
        ? 'it is an APEX model'
        : raw !== text && raw !== BOM + text
          ? 'it is not UTF-8'
          : undefined
    const version = createHash('sha256').update(text).digest('hex')
    return { file: { text: text.replace(/\r\n?/g, '\n'), version, readOnly }, path, raw }
  }
}
