import { constants, copyFileSync, existsSync, mkdirSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileError, PdpaError } from '../errors/errors.ts'

const STARTER = new URL('starter/', import.meta.url)
const SCHEMAS = new URL('../../schemas/', import.meta.url)
/** Copied, so that an editor finds them wherever the project is checked out. */
const EDITOR_SCHEMAS = ['policy', 'policy-test', 'config'].map((name) => `${name}.schema.json`)

/** Fills a folder with a policy that works at once. Writes nothing if one of its files is there already. */
export function scaffold(folder: string): void {
  const files = [
    ...readdirSync(STARTER).map((name) => ({ from: new URL(name, STARTER), to: join(folder, name) })),
    ...EDITOR_SCHEMAS.map((name) => ({ from: new URL(name, SCHEMAS), to: join(folder, '.schemas', name) })),
  ]
  const taken = files.find(({ to }) => existsSync(to))
  if (taken) throw new PdpaError('bad-input', `${taken.to} is there already`, { hint: 'name a new folder' })
  for (const { from, to } of files) {
    try {
      mkdirSync(dirname(to), { recursive: true })
      copyFileSync(from, to, constants.COPYFILE_EXCL)
    } catch (error) {
      throw fileError('write', to, error)
    }
  }
}
