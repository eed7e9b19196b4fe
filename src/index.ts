// The library entry. Whatever is exported here is promised for good.
export type * from './library/api.ts'
export { type Decision, type Engine, type EngineOptions, loadEngine } from './library/engine.ts'
export { openPolicy } from './library/open-policy.ts'
