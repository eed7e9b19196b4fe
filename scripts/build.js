// Compiles src/ into dist/, with the files that the compiler does not carry over.
import { spawnSync } from 'node:child_process'
import { cpSync, rmSync, statSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
rmSync('dist', { recursive: true, force: true })
const { status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' })
cpSync('src', 'dist', {
  recursive: true,
  filter: (path) => /\.(lua|js|yaml|jsonl)$/.test(path) || statSync(path).isDirectory(),
})
process.exitCode = status ?? 1
