import { pino } from 'pino'

/** A log that keeps its lines. */
export function recordingLog() {
  const lines: { level: string; msg: string }[] = []
  const options = { level: 'trace', formatters: { level: (level: string) => ({ level }) } }
  return Object.assign(pino(options, { write: (line) => void lines.push(JSON.parse(line)) }), { lines })
}
