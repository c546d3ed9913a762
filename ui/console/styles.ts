export const CONSOLE_STYLES = `
body { padding-top: 1rem; --sign-ups: light-dark(#2c62c9, #8fb2ff) }
.console header, .console main { max-width: 68rem }
header { flex-wrap: wrap; justify-content: start }
nav { display: flex; flex-wrap: wrap; gap: .15rem; margin-left: auto; font-size: .925rem; font-weight: 500 }
nav a { padding: .45rem .7rem; border-radius: 8px; color: inherit; text-decoration: none }
nav a:hover, nav [aria-current] { background: color-mix(in srgb, var(--accent) 14%, var(--page)) }
.narrow { max-width: 26rem }
.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: .925rem; overflow-wrap: break-word }
th, td { min-width: 7rem; padding: .55rem 1rem .55rem 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top }
th { color: var(--muted); font-weight: 500 }
td .actions { margin: 0 }
.empty { padding: 1.25rem; border: 1px dashed var(--edge); border-radius: 8px; color: var(--muted); text-align: center }
.filters { display: flex; flex-wrap: wrap; align-items: end; gap: .6rem; margin: 1rem 0 }
.filters .field { flex: 1 1 9rem; margin: 0 }
.filters .small { min-height: 2.75rem }
.figures { display: flex; flex-wrap: wrap; gap: 1rem 2.5rem; margin: 0 0 1rem }
.figures dt { color: var(--muted); font-size: .875rem }
.figures dd { margin: 0; font-size: 1.15rem; font-weight: 600 }
.plot { display: block; width: 100%; height: 12rem; border-bottom: 1px solid var(--edge); border-top: 1px dashed var(--line); overflow: visible }
.plot polyline { fill: none; stroke: currentColor; stroke-width: 2.5; stroke-linejoin: round; vector-effect: non-scaling-stroke }
.sign_ins { color: var(--accent) } .sign_ups { color: var(--sign-ups); stroke-dasharray: 7 3 } .failures { color: var(--danger); stroke-dasharray: 2 3 }
del { color: var(--muted) } ins { text-decoration: none }
`;
