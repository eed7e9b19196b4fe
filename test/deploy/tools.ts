import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { DEPLOY_TOOLS } from '../../scripts/deploy-tools.js'
import { ROOT } from '../support/cli.ts'

type Tool = keyof typeof DEPLOY_TOOLS

export const textOf = (path: string) => readFileSync(join(ROOT, path), 'utf8')

/** Without the user's variables, which Compose would put into what it prints. */
export const attempt = (tool: Tool, args: string[], env: object = {}, input?: string) =>
  spawnSync(DEPLOY_TOOLS[tool](), args, { cwd: ROOT, encoding: 'utf8', env: { HOME: '/nonexistent', ...env }, input })

export function outputOf(...call: Parameters<typeof attempt>) {
  const { status, stdout, stderr } = attempt(...call)
  expect(status, stdout + stderr).toBe(0)
  return stdout
}

/** Replaces texts anywhere in a JSON value, as the names of a deployment's servers by the test's. */
export function replacing<T>(replacements: Record<string, string>, value: T): T {
  const replace = (text: string, [from, to]: string[]) => text.replaceAll(from, to)
  return JSON.parse(Object.entries(replacements).reduce(replace, JSON.stringify(value)))
}
