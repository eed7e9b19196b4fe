// How components wait for the server.
import { useEffect, useRef, useState } from 'react'
import { ask, type Failure } from './request.ts'

export interface Answered<T> {
  /** The latest that came, which stays while the next is awaited. */
  readonly value?: T | undefined
  readonly failure?: Failure | undefined
  readonly isLoading: boolean
}

/** Asks again when any of `causes` changes. One question is under way at a time, so that they never pile up. */
export function useAnswer<T>(question: () => Promise<T> | undefined, causes: unknown[], delayMs = 0): Answered<T> {
  const [answered, setAnswered] = useState<Answered<T>>({ isLoading: true })
  const underWay = useRef<Promise<unknown>>(undefined)
  useEffect(() => {
    let isWanted = true
    setAnswered((last) => ({ ...last, isLoading: true }))
    const timer = setTimeout(() => {
      underWay.current = Promise.resolve(underWay.current)
        .then(() => (isWanted ? question() : undefined))
        .then(
          (value) => isWanted && setAnswered({ value, isLoading: false }),
          (failure) => isWanted && setAnswered({ failure, isLoading: false }),
        )
    }, delayMs)
    return () => {
      isWanted = false
      clearTimeout(timer)
    }
  }, causes)
  return answered
}

export interface Action {
  /** Resolves with true if the work did not fail. */
  run(work: () => Promise<unknown>): Promise<boolean>
  readonly isBusy: boolean
  readonly failure: Failure | undefined
  dismiss(): void
}

export function useAction(): Action {
  const [isBusy, setBusy] = useState(false)
  const [failure, setFailure] = useState<Failure>()
  async function run(work: () => Promise<unknown>): Promise<boolean> {
    setBusy(true)
    setFailure(undefined)
    try {
      await work()
      return true
    } catch (error) {
      setFailure(error as Failure)
      return false
    } finally {
      setBusy(false)
    }
  }
  return { run, isBusy, failure, dismiss: () => setFailure(undefined) }
}

const RETRY_MS = 2000

/** A number that changes whenever a file does. It has a failure while the server is away. */
export function useRevision(): { revision: number | undefined; failure?: Failure } {
  const [state, setState] = useState<ReturnType<typeof useRevision>>({ revision: undefined })
  useEffect(() => {
    const next = (): void => setState({ ...state })
    ask('changes', { since: state.failure ? -1 : (state.revision ?? -1) }).then(
      (revision) => setState({ revision }),
      (failure) => (state.failure ? setTimeout(next, RETRY_MS) : setState({ ...state, failure })),
    )
  }, [state])
  return state
}

/** A value that is kept in the address, so that a reload comes back to it. */
export function useAddress(name: string): [string | undefined, (value: string) => void] {
  const read = (): URLSearchParams => new URLSearchParams(location.hash.slice(1))
  const [value, setValue] = useState(read().get(name) ?? undefined)
  function set(next: string): void {
    const all = read()
    all.set(name, next)
    history.replaceState(null, '', `#${all}`)
    setValue(next)
  }
  return [value, set]
}
