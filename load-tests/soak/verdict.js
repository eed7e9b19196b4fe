// Compares a late quarter of a scenario with an early one. Before them caches fill, and after them buffers drain.
const EARLY = [0.25, 0.5]
const LATE = [0.7, 0.95]
const FEWEST_SAMPLES = 3
/** What may be gained and still be flat: buffers and caches swing, and V8 takes memory in steps. */
const SLACK = { heap: { share: 0.15, megabytes: 5 }, rss: { share: 0.15, megabytes: 20 } }

const isIn = ([from, to], progress) => progress > from && progress <= to
export const isJudged = (progress) => isIn(EARLY, progress) || isIn(LATE, progress)

function median(samples, figure, part) {
  const values = samples.flatMap((sample) => (isIn(part, sample.progress) ? (sample[figure] ?? []) : []))
  if (values.length < FEWEST_SAMPLES) throw new Error('it was over too soon to be judged')
  return values.sort((a, b) => a - b)[values.length >> 1]
}

/** A sample has its `progress` from 0 to 1, its `rss`, and perhaps its live `heap`, in MB. */
export function judge(samples) {
  function compare(figure) {
    const [early, late] = [median(samples, figure, EARLY), median(samples, figure, LATE)]
    return { early, late, flat: late <= early * (1 + SLACK[figure].share) + SLACK[figure].megabytes }
  }
  const [rss, heap] = [compare('rss'), compare('heap')]
  return { flat: rss.flat && heap.flat, rss, heap, peak: Math.max(...samples.map((sample) => sample.rss)) }
}
