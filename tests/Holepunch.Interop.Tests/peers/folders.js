require('./lib/serve').serve(require('./lib/folder-peer'))
