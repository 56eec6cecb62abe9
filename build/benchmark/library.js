// Runs each library workload on both stacks in turn.
const { execFileSync } = require('child_process')
const path = require('path')

const workloads = {
  'append-each': ['Append 100 B, awaiting each', '/s'],
  'append-batches': ['Append 100 B in batches of 1,000', '/s'],
  'append-large': ['Append 64 KiB in batches of 16', 'MiB/s'],
  'random-get': ['Random get among 200,000 blocks', '/s'],
  'bee-put': ['Hyperbee: put in batches of 1,000', '/s'],
  'bee-get': ['Hyperbee: random get', '/s'],
  'bee-scan': ['Hyperbee: scan', '/s'],
  'bee2-put': ['Hyperbee2: put in batches of 1,000', '/s'],
  'bee2-get': ['Hyperbee2: random get', '/s'],
  'bee2-scan': ['Hyperbee2: scan', '/s'],
  'picofeed-append': ['Picofeed: append', '/s'],
  'picofeed-verify': ['Picofeed: verify', '/s'],
  connection: ['One encrypted DHT connection', 'MiB/s'],
  'connection-portable': ['The same, on the portable UDP path', 'MiB/s']
}

exports.compare = function* ({ flags, median }) {
  const commands = { ours: ['dotnet', path.join(flags.built, 'library/Holepunch.Benchmarks.dll')], js: [process.execPath, path.join(__dirname, 'js-library.js')] }
  const stacks = Object.keys(commands).filter((stack) => flags.pairs.includes(`${stack}-${stack}`))
  for (const [name, [title, unit]] of Object.entries(workloads).filter(([key]) => new RegExp(flags.only).test(key))) {
    const rates = { ours: [], js: [] }
    for (let round = 0; round < flags.rounds; round++) {
      for (const stack of stacks) {
        execFileSync('sync')
        rates[stack].push(Number(execFileSync(commands[stack][0], [commands[stack][1], 'once', name, flags.scale], { stdio: ['ignore', 'pipe', 'inherit'] })))
      }
    }

    const [ours, js] = [median(rates.ours), median(rates.js)]
    const show = (rate) => rate && `${Number(rate.toPrecision(3)).toLocaleString('en')} ${unit}`
    yield { title, ours: show(ours), js: show(js), ratio: ours / js }
  }
}
