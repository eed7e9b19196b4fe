import { createRoot } from 'react-dom/client'
import { App } from './app.tsx'

// A file that is dropped beside its target would take the page's place.
for (const name of ['dragover', 'drop']) addEventListener(name, (event) => event.preventDefault())

createRoot(document.getElementById('studio') as HTMLElement).render(<App />)
