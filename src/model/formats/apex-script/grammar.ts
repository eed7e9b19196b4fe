// Matches a call against the commands, where any keyword or argument name may be cut to a unique prefix.
import { fatal, type Position, type Report } from '../../../errors/diagnostics.ts'
import { suggest } from '../../../errors/suggest.ts'
import { albumCommands, eventCommands, keyInfoCommands, schemaCommands } from './commands/concepts.ts'
import { modelCommands } from './commands/models.ts'
import { policyCommands } from './commands/policies.ts'
import { statePartCommands } from './commands/state-parts.ts'
import { taskCommands } from './commands/tasks.ts'
import type { Command, Commands } from './editor.ts'
import type { Argument, Call, Value, Word } from './parse.ts'

export const COMMANDS: Commands = {
  ...modelCommands,
  ...keyInfoCommands,
  ...schemaCommands,
  ...albumCommands,
  ...eventCommands,
  ...taskCommands,
  ...policyCommands,
  ...statePartCommands,
}

const PATHS: readonly (readonly string[])[] = Object.keys(COMMANDS).map((keywords) => keywords.split(' '))
const IN_ANY_CONTEXT: readonly string[] = ['back', 'help', 'quit']

/** The keywords that earlier lines left open, which go before those of the next line. */
export type Context = readonly string[]

export type Step =
  | { readonly kind: 'run'; readonly command: Command; readonly args: Record<string, Value>; readonly at: Position }
  | { readonly kind: 'enter'; readonly context: Context }
  | { readonly kind: 'quit' }

export function interpret({ keywords, args }: Call, context: Context, report: Report): Step {
  const path = [...context]
  const at = (keywords[0] ?? args[0]?.name)?.at
  if (!at) return { kind: 'enter', context }

  for (const [index, word] of keywords.entries()) {
    const keyword = completeKeyword(word, path, index === 0)
    if (keyword === 'quit') return { kind: 'quit' }
    if (keyword === 'back') return { kind: 'enter', context: context.slice(0, -1) }
    if (keyword === 'help') return { kind: 'enter', context }
    path.push(keyword)
    const command = COMMANDS[path.join(' ')]
    if (!command) continue
    const extra = keywords[index + 1]
    if (extra) report.warning('ignored-word', `"${extra.text}" is ignored`, extra.at, 'write arguments as name=value')
    return { kind: 'run', command, args: bind(path.join(' '), command, args, at, report), at }
  }
  if (args.length === 0) return { kind: 'enter', context: path }
  const message = path.length > 0 ? `"${path.join(' ')}" is not a whole command` : 'these arguments have no command'
  const hint = `a command takes one line; before its arguments, add one of ${keywordsAfter(path).join(', ')}`
  throw fatal('unknown-command', message, at, hint)
}

function keywordsAfter(path: Context): string[] {
  const below = PATHS.filter((keywords) => path.every((keyword, index) => keywords[index] === keyword))
  return [...new Set(below.flatMap((keywords) => keywords[path.length] ?? []))]
}

function completeKeyword(word: Word, path: Context, startsLine: boolean): string {
  const choices = [...keywordsAfter(path), ...IN_ANY_CONTEXT]
  const keyword = complete(word, choices)
  if (keyword) return keyword
  const wantsRoot = startsLine && path.length > 0 && keywordsAfter([]).includes(word.text)
  const hint = wantsRoot
    ? `an earlier line entered "${path.join(' ')}"; leave it with "back"`
    : suggest(word.text, choices)
  throw fatal('unknown-command', `there is no command "${[...path, word.text].join(' ')}"`, word.at, hint)
}

function complete({ text, at }: Word, choices: readonly string[]): string | undefined {
  if (choices.includes(text)) return text
  const [match, ...others] = choices.filter((choice) => choice.startsWith(text))
  if (others.length === 0) return match
  throw fatal('ambiguous-prefix', `"${text}" is too short`, at, `write one of ${[match, ...others].join(', ')}`)
}

function bind(
  keywords: string,
  { usage }: Command,
  args: readonly Argument[],
  at: Position,
  report: Report,
): Record<string, Value> {
  const parameters = usage.match(/\S+/g) ?? []
  const names = parameters.map((parameter) => parameter.replace('?', ''))
  const bound: Record<string, Value> = {}
  for (const { name: word, value } of args) {
    const name = complete(word, names)
    if (!name) {
      throw fatal('unknown-argument', `"${keywords}" takes no "${word.text}"`, word.at, suggest(word.text, names))
    }
    if (bound[name]) report.warning('repeated-argument', `"${name}" is given twice`, word.at, 'the last one counts')
    bound[name] = value
  }
  const missing = parameters.filter((parameter) => !parameter.endsWith('?') && !bound[parameter])
  if (missing.length === 0) return bound
  const hint = `add ${missing.map((name) => `${name}=…`).join(' ')}`
  throw fatal('missing-argument', `"${keywords}" needs ${missing.join(' and ')}`, at, hint)
}
