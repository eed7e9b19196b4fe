// A line on the terminal that shows how far a long run has read its files.

export interface FileProgress {
  readonly size: number
  bytes: number
  records: number
}

const QUIET_MS = 1000
const INTERVAL_MS = 250
const ERASE = '\x1b[K'

/** Only while the line is shown, so that a process which opens files for months keeps none of them. */
let files: FileProgress[] | undefined

/** The reader of a file counts in what this returns. */
export function trackFile(size: number): FileProgress {
  const file = { size, bytes: 0, records: 0 }
  files?.push(file)
  return file
}

export function progressLine(read: readonly FileProgress[], seconds: number): string {
  const total = (part: keyof FileProgress): number => read.reduce((sum, file) => sum + file[part], 0)
  const count = (number: number): string => Math.round(number).toLocaleString('en-US')
  const pace = `${count(total('records'))} events, ${count(total('records') / seconds)}/s`
  const share = Math.min(total('bytes') / total('size'), 1)
  // A pipe has no size.
  if (read.some(({ size }) => size === 0) || !(share > 0)) return pace
  return `${Math.floor(share * 100)}%  ${pace}, ${count(seconds / share - seconds)} s left`
}

/** Shows the line until the process ends, if stderr is a terminal. Call it before opening them. */
export function showProgress(): void {
  const { stdout, stderr } = process
  if (!stderr.isTTY || process.env.TERM === 'dumb') return
  const read: FileProgress[] = []
  files = read
  const start = performance.now()
  const timer = setInterval(() => {
    const elapsed = performance.now() - start
    // Results that scroll by are progress enough, and would be mixed up with the line.
    if (stdout.isTTY && stdout.bytesWritten > 0) stop()
    else if (elapsed > QUIET_MS && read.length > 0) {
      // The cursor goes back to the start, so that a log line overwrites this one.
      stderr.write(`${progressLine(read, elapsed / 1000).slice(0, (stderr.columns || 80) - 1)}${ERASE}\r`)
    }
  }, INTERVAL_MS).unref()

  function stop(): void {
    clearInterval(timer)
    files = undefined
    stderr.write(ERASE)
  }
  process.once('exit', stop)
}
