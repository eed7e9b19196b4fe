// Compares the last quarter of a scenario with its second. The first is for caches to fill and heaps to find their size.
const [EARLY, LATE] = [
  [0.25, 0.5],
  [0.75, 1],
]
const FEWEST_SAMPLES = 5
/** What may be gained and still be flat: V8 sizes its heaps in steps. */
const [SLACK_SHARE, SLACK_MB] = [0.1, 10]

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]
/** The heap's low points are what collections could not free. */
const lowest = (values) => Math.min(...values)

function during(samples, [from, to]) {
  const found = samples.filter(({ progress }) => progress > from && progress <= to)
  if (found.length < FEWEST_SAMPLES) throw new Error('it was over too soon to be judged')
  return found
}

/** A sample has its `progress` from 0 to 1, and `rss` and `heap` in MB. */
export function judge(samples) {
  function compare(figure, summarise) {
    const [early, late] = [EARLY, LATE].map((part) => summarise(during(samples, part).map((sample) => sample[figure])))
    return { early, late, flat: late <= early * (1 + SLACK_SHARE) + SLACK_MB }
  }
  const [rss, heap] = [compare('rss', median), compare('heap', lowest)]
  return { flat: rss.flat && heap.flat, rss, heap, peak: Math.max(...samples.map((sample) => sample.rss)) }
}
