import { useEffect, useState } from 'react'
import type { Listing } from '../api.ts'
import type { Tab } from './studio.ts'
import { Icon, IconButton } from './ui/icon.tsx'
import { Tabs } from './ui/tabs.tsx'

export const TABS: readonly { id: Tab; label: string }[] = [
  { id: 'see', label: 'See' },
  { id: 'edit', label: 'Edit' },
  { id: 'try', label: 'Try' },
  { id: 'why', label: 'Ask why' },
]

interface Props {
  readonly listing: Listing | undefined
  readonly file: string | undefined
  openPolicy(file: string): void
  readonly tab: Tab
  setTab(tab: Tab): void
}

export function Header({ listing, file, openPolicy, tab, setTab }: Props) {
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const chosen = TABS.find((_, index) => event.code === `Digit${index + 1}`)
      if (!chosen || !event.altKey || !event.shiftKey) return
      event.preventDefault()
      setTab(chosen.id)
      document.getElementById(`tab-${chosen.id}`)?.focus()
    }
    addEventListener('keydown', onKey)
    return () => removeEventListener('keydown', onKey)
  }, [setTab])
  const files = new Set([...(listing?.policies.map(({ file }) => file) ?? []), file])
  return (
    <header className="top">
      <div className="row">
        <h1>
          <span className="logo">
            <Icon name="logo" />
          </span>
          pdpa <span className="faint">studio</span>
        </h1>
        {file && (
          <select aria-label="Policy" title={file} value={file} onChange={({ target }) => openPolicy(target.value)}>
            {Array.from(files, (name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
      </div>
      <div>{file && <Tabs label="Views" tabs={TABS} chosen={tab} onChoose={setTab} />}</div>
      <ThemeButton />
    </header>
  )
}

/** The page follows the system until the button is pressed. */
function ThemeButton() {
  const [scheme, setScheme] = useState(localStorage.getItem('scheme') ?? '')
  const isDark = scheme ? scheme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches
  useEffect(() => {
    document.documentElement.style.colorScheme = scheme
    localStorage.setItem('scheme', scheme)
  }, [scheme])
  return (
    <IconButton
      icon={isDark ? 'sun' : 'moon'}
      label={isDark ? 'Light theme' : 'Dark theme'}
      onClick={() => setScheme(isDark ? 'light' : 'dark')}
    />
  )
}
