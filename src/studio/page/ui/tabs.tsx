import type { KeyboardEvent, ReactNode } from 'react'

interface Props<Id> {
  readonly label: string
  readonly tabs: readonly { readonly id: Id; readonly label: ReactNode }[]
  readonly chosen: Id | undefined
  onChoose(id: Id): void
  readonly look?: 'pills' | 'lines'
}

/** One stop for the Tab key, within which the arrow keys choose. */
export function Tabs<Id extends string>({ label, tabs, chosen, onChoose, look = 'pills' }: Props<Id>) {
  const index = Math.max(
    tabs.findIndex(({ id }) => id === chosen),
    0,
  )
  function onKeyDown({ key, currentTarget }: KeyboardEvent<HTMLElement>): void {
    const step = { ArrowLeft: tabs.length - 1, ArrowRight: 1 }[key]
    if (step === undefined) return
    const next = currentTarget.children[(index + step) % tabs.length] as HTMLElement
    next.focus()
    next.click()
  }
  return (
    <div role="tablist" aria-label={label} className={look} onKeyDown={onKeyDown}>
      {tabs.map(({ id, label }, nth) => (
        <button
          key={id}
          id={`tab-${id}`}
          type="button"
          role="tab"
          aria-selected={id === chosen}
          tabIndex={nth === index ? 0 : -1}
          onClick={() => onChoose(id)}
        >
          {label}
        </button>
      ))}
    </div>
  )
}
