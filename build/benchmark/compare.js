const fs = require('fs')
const os = require('os')
const { parseArgs } = require('util')

const text = (fallback) => ({ type: 'string', default: fallback })
const { values: flags } = parseArgs({
  options: { built: text(), rounds: text('3'), only: text('.'), pairs: text('ours-ours,js-js,js-ours,ours-js'), scale: text('1'), chart: text() }
})
const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)]

async function main() {
  console.log(`${os.cpus().length} cores of ${os.cpus()[0].model}; medians of ${flags.rounds}\n`)
  console.log('| Work | Ours | JavaScript | Ratio |\n|---|---|---|---|')
  const rows = []
  for (const suite of ['./folders', './library']) {
    for await (const row of require(suite).compare({ flags, median })) {
      console.log(`| ${row.title} | ${row.ours ?? ''} | ${row.js ?? ''} | ${row.ratio ? `${row.ratio.toFixed(1)}x` : ''} |`)
      rows.push(row)
    }
  }

  if (flags.chart) fs.writeFileSync(flags.chart, require('./chart').draw(rows.filter((row) => row.ratio)))
}

process.on('SIGINT', () => process.exit(130))
main()
