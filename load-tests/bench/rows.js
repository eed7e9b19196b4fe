// A row is a list of measures: `{ title, subject, baseline?, figure?, atLeast?, atMost? }`.
// `subject` and `baseline` are contestants: `{ name, measure(run) }`, which checks its outputs and returns its figures.
// The measure is the subject's `figure`, by default its rate, divided by the baseline's if there is one.
// With a `baselineFigure`, it is divided by that figure of the baseline, which may be the subject itself.
import { DECISION_LOG_ROWS } from './rows/decision-log.js'
import failingKey from './rows/failing-key.js'
import { KAFKA_ROWS } from './rows/kafka.js'
import largeAlbum from './rows/large-album.js'
import largeItem from './rows/large-item.js'
import largeTable from './rows/large-table.js'
import ready from './rows/ready.js'
import rest from './rows/rest.js'
import threads from './rows/threads.js'
import { TIME_ROWS } from './rows/time.js'

export const ROWS = {
  ...KAFKA_ROWS,
  ...TIME_ROWS,
  threads,
  'large-album': largeAlbum,
  'large-item': largeItem,
  'large-table': largeTable,
  ...DECISION_LOG_ROWS,
  ready,
  'failing-key': failingKey,
  rest,
}
