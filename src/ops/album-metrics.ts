import { Gauge, type Registry } from 'prom-client'
import { within } from './waiting.ts'

const PATIENCE_MS = 2000

/** The part of a context store that is asked. Its answers take no longer for large albums. */
export interface MeasuredStore {
  albums(): Promise<readonly { readonly album: string; readonly count: number }[]>
  albumBytes(album: string): Promise<number>
}

type Counted = Awaited<ReturnType<MeasuredStore['albums']>>
/** Picks the albums that hold timers. */
type TimersIn = (albums: Counted) => { readonly policy: string; readonly timer: string; readonly count: number }[]

/** Asks the store at each scrape. While it does not answer, the series are left out, and the scrape goes on. */
export function watchAlbums(registry: Registry, store: MeasuredStore, timersIn: TimersIn): void {
  function addGauge(name: string, help: string, measure: (album: string, count: number) => Promise<number>): void {
    const measureAll = async () =>
      Promise.all((await store.albums()).map(async ({ album, count }) => [album, await measure(album, count)] as const))
    new Gauge({
      name,
      help,
      labelNames: ['album'],
      registers: [registry],
      async collect() {
        const values = await within(PATIENCE_MS, measureAll()).catch(() => [])
        this.reset()
        for (const [album, value] of values) this.set({ album }, value)
      },
    })
  }
  addGauge('pdpa_album_items', 'Items of an album', async (_, count) => count)
  addGauge('pdpa_album_bytes', "About how much room an album's items take", (album) => store.albumBytes(album))
  new Gauge({
    name: 'pdpa_timers_pending',
    help: 'Timers that are set and have not fired',
    labelNames: ['policy', 'timer'],
    registers: [registry],
    async collect() {
      const albums = await within(PATIENCE_MS, store.albums()).catch(() => [])
      this.reset()
      for (const { policy, timer, count } of timersIn(albums)) this.inc({ policy, timer }, count)
    },
  })
}
