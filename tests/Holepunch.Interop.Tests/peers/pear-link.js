const plink = require('pear-link')
const { serve } = require('./lib/serve')

serve({
  parse({ links, folder }) {
    process.chdir(folder)
    return links.map((link) => {
      try {
        const parsed = plink.parse(link)
        const { key, fork, length, hash, alias } = parsed.drive
        const fields = [key?.toString('hex'), alias, fork, length, hash?.toString('hex'), parsed.pathname, parsed.search, parsed.hash]
        return [...fields, parsed.origin, plink.serialize(parsed), plink.normalize(link)].join(' | ')
      } catch {
        return 'invalid'
      }
    })
  }
})
