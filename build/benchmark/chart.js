// Draws the ratios as bars on a logarithmic scale.
const [left, width, rowHeight, top] = [370, 380, 22, 34]

exports.draw = (rows) => {
  const largest = Math.max(10, ...rows.map((row) => row.ratio))
  const x = (ratio) => left + (width * Math.log(Math.max(ratio, 0.5) * 2)) / Math.log(largest * 2)
  const height = top + rows.length * rowHeight + 8
  const grid = [1, 2, 5, 10, 20, 50, 100, 200]
    .filter((tick) => tick <= largest)
    .map((tick) => `<path d="M${x(tick).toFixed(0)} ${top - 6}V${height}" stroke="${tick === 1 ? '#333' : '#ddd'}"/><text x="${x(tick).toFixed(0)}" y="${top - 12}" text-anchor="middle">${tick}x</text>`)
  const bars = rows.map(({ title, ratio }, index) => {
    const y = top + index * rowHeight
    const [from, to] = [Math.min(x(1), x(ratio)), Math.max(x(1), x(ratio))]
    return `<text x="${left - 6}" y="${y + 13}" text-anchor="end">${title}</text><rect x="${from.toFixed(0)}" y="${y + 2}" width="${(to - from).toFixed(0)}" height="14" fill="#3b6fb6"/><text x="${(to + 5).toFixed(0)}" y="${y + 13}">${ratio.toFixed(1)}x</text>`
  })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${left + width + 60}" height="${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="100%" height="100%" fill="#fff"/><text x="${left - 6}" y="${top - 12}" text-anchor="end" font-weight="bold">Speed against JavaScript</text>`,
    ...grid,
    ...bars,
    '</svg>\n'
  ].join('\n')
}
