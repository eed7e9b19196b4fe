// Starts an image of scripts/image as an engine would, with its root read-only.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { sandboxed } from '../../scripts/image/sandbox.js'
import { tempFolder } from '../support/services.ts'

interface Options {
  /** Replaces the entry point and the command. */
  entrypoint?: string[]
  command?: string[]
  env?: Record<string, string>
  user?: string
  /** Texts by their path in the container. */
  files?: Record<string, string>
}

export function startContainer(image, { entrypoint, command = image.command, env, user, files = {} }: Options) {
  const folder = tempFolder()
  const volumes = image.volumes.map((path: string) => {
    // A new volume starts as the image's folder, with its owner and mode.
    execFileSync('cp', ['-a', '--parents', `.${path}`, folder], { cwd: image.root })
    return [join(folder, path), path]
  })
  const given = Object.entries(files).map(([path, text], index) => {
    const file = join(folder, `file-${index}`)
    writeFileSync(file, text)
    chmodSync(file, 0o644)
    return [file, path, 'ro']
  })
  const own = { env: { ...image.env, ...env }, user: user ?? image.user, mounts: [...volumes, ...given] }
  const inside = (args: string[]) => sandboxed(image.root, args, { ...image, ...own, readOnly: true })

  const child = spawn(...inside(entrypoint ?? [...image.entrypoint, ...command]))
  let log = ''
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      log += text
    })
  }
  const exited = once(child, 'close').then(([code]) => code)
  onTestFinished(async ({ task }) => {
    child.kill('SIGKILL')
    await exited
    if (task.result?.state === 'fail') console.error(log)
  })

  return {
    folder,
    log: () => log,
    exec: (args: string[]) => spawnSync(...inside(args), { encoding: 'utf8' }),
    /** Signals process 1 alone, as an engine does, and gives its exit status. */
    stop() {
      process.kill(Number(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')), 'SIGTERM')
      return exited
    },
  }
}
