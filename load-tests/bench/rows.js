// A row is a file in rows/ that exports a list of measures: `{ title, subject, baseline?, figure?, atLeast?, atMost? }`.
// `subject` and `baseline` are contestants: `{ name, measure(run) }`, which checks its outputs and returns its figures.
// The measure is the subject's `figure`, by default its rate, divided by the baseline's if there is one.
// With a `baselineFigure`, it is divided by that figure of the baseline, which may be the subject itself.
export const ROWS = [
  'files',
  'counter',
  'threads',
  'rhino',
  'rules-engines',
  'kafka',
  'avro',
  'redis',
  'redis-shared',
  'failing-key',
  'rest',
  'ready',
  'ten-times',
  'policies',
  'large-album',
  'decision-log',
  'decision-log-kafka',
]

export const loadRow = async (name) => (await import(`./rows/${name}.js`)).default
