// Each takes `{ rate, seconds }`, and ends by itself. Both Node and k6 load this file.
const RIGHT = { checks: ['rate==1'], http_req_failed: ['rate==0'], iterations: ['count>0'] }
const USERS = { preAllocatedVUs: 64, maxVUs: 512, gracefulStop: '5s' }
const WARM_UP_SECONDS = 3

const arriving = (rate, seconds) => ({ executor: 'constant-arrival-rate', rate, duration: `${seconds}s`, ...USERS })

/** A gentle start, whose latency no threshold looks at, and then the scenario `timed`. */
const afterWarmUp = (rate, timed) => ({
  warmUp: arriving(Math.ceil(rate / 5), WARM_UP_SECONDS),
  timed: { ...timed, startTime: `${WARM_UP_SECONDS}s` },
})

const steady = ({ rate, seconds }) => ({
  scenarios: afterWarmUp(rate, arriving(rate, seconds)),
  thresholds: { ...RIGHT, dropped_iterations: ['count==0'], 'http_req_duration{scenario:timed}': ['p(99)<50'] },
})

export const SCENARIOS = {
  smoke: ({ seconds = 5 }) => ({
    scenarios: { timed: { executor: 'constant-vus', vus: 1, duration: `${seconds}s`, gracefulStop: '5s' } },
    thresholds: { ...RIGHT, http_req_duration: ['p(95)<50'] },
  }),

  steady: ({ rate = 1000, seconds = 60 }) => steady({ rate, seconds }),

  /** Ten times the rate in the second third. The last third shows whether the worker has recovered. */
  spike({ rate = 300, seconds = 45 }) {
    const third = Math.ceil(seconds / 3)
    const at = (thirds) => `${WARM_UP_SECONDS + thirds * third}s`
    return {
      scenarios: {
        ...afterWarmUp(rate, arriving(rate, third)),
        spike: { ...arriving(10 * rate, third), preAllocatedVUs: 256, startTime: at(1) },
        recovery: { ...arriving(rate, third), startTime: at(2) },
      },
      thresholds: {
        ...RIGHT,
        dropped_iterations: [`count<=${Math.floor(rate * third * 0.1)}`],
        'http_req_duration{scenario:spike}': ['p(99)<500'],
        'http_req_duration{scenario:recovery}': ['p(95)<50'],
      },
    }
  },

  soak: ({ rate = 500, seconds = 1800 }) => steady({ rate, seconds }),

  /** For the benchmark: 32 users who each ask again as soon as they are answered. */
  saturate({ seconds = 10 }) {
    const users = { executor: 'constant-vus', vus: 32, duration: `${seconds}s`, gracefulStop: '5s' }
    return {
      scenarios: { warmUp: users, timed: { ...users, startTime: `${seconds}s` } },
      // k6 keeps a scenario's figures apart only if a threshold names them.
      thresholds: {
        ...RIGHT,
        'http_reqs{scenario:timed}': ['count>0'],
        'http_req_duration{scenario:timed}': ['max>0'],
      },
    }
  },
}
