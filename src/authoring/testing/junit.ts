import { failureLines } from './report.ts'
import type { CaseResult } from './run-case.ts'
import type { FileResult } from './run-file.ts'

/** XML cannot hold most control characters, even as references. */
function xml(text: string): string {
  return text
    .toWellFormed()
    .replace(/[^\t\n\r -\ufffd]/g, '\ufffd')
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`)
}

const attributes = (values: Readonly<Record<string, string | number>>): string =>
  Object.entries(values)
    .map(([name, value]) => `${name}="${xml(String(value))}"`)
    .join(' ')

function writeCase(result: CaseResult): string {
  const { name, at, seconds, mismatches } = result
  const head = `    <testcase ${attributes({ name, classname: at.file, file: at.file, line: at.line, time: seconds.toFixed(3) })}`
  if (!mismatches[0]) return `${head}/>`
  return `${head}><failure ${attributes({ message: mismatches[0].message })}>${xml(failureLines(result).join('\n'))}</failure></testcase>`
}

export function writeJunit(results: readonly FileResult[]): string {
  const suites = results.flatMap(({ file, cases, error }) => {
    const errors =
      error === undefined
        ? []
        : [`    <testcase ${attributes({ name: 'loads', classname: file })}><error>${xml(error)}</error></testcase>`]
    const failures = cases.filter(({ mismatches }) => mismatches.length > 0).length
    const counts = { name: file, tests: cases.length + errors.length, failures, errors: errors.length }
    return [`  <testsuite ${attributes(counts)}>`, ...cases.map(writeCase), ...errors, '  </testsuite>']
  })
  return ['<?xml version="1.0" encoding="UTF-8"?>', '<testsuites>', ...suites, '</testsuites>'].join('\n')
}
