import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pdpa } from './cli.ts'
import { tempFolder } from './services.ts'

/** A new folder with these files, in which commands are run. */
export function folderWith(files: Record<string, string | Buffer>) {
  const path = tempFolder()
  function write(file: string, text: string | Buffer) {
    mkdirSync(dirname(join(path, file)), { recursive: true })
    writeFileSync(join(path, file), text)
  }
  for (const [file, text] of Object.entries(files)) write(file, text)
  return {
    path,
    write,
    read: (file: string) => readFileSync(join(path, file), 'utf8'),
    pdpa: (command: string, input = '', env: Record<string, string> = {}) =>
      pdpa(command.split(' '), { cwd: path, input, env }),
  }
}
