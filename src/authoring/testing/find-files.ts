import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileError } from '../../errors/errors.ts'

const TEST_FILE = /\.test\.ya?ml$/

/** `path` is a test file, a policy with one beside it, or a folder to search. `onFolder` hears of each folder searched. */
export function findTestFiles(path: string, onFolder: (folder: string) => void): string[] {
  function search(folder: string): string[] {
    onFolder(folder)
    const entries = readdirSync(folder, { withFileTypes: true }).filter(
      ({ name }) => !name.startsWith('.') && name !== 'node_modules',
    )
    return entries.flatMap((entry) => {
      if (entry.isDirectory()) return search(join(folder, entry.name))
      return TEST_FILE.test(entry.name) ? join(folder, entry.name) : []
    })
  }
  try {
    if (statSync(path).isDirectory()) return search(path).sort()
    const testsOfPolicy = path.replace(/\.ya?ml$/, '.test$&')
    return [existsSync(testsOfPolicy) ? testsOfPolicy : path]
  } catch (error) {
    throw fileError('read', path, error)
  }
}
