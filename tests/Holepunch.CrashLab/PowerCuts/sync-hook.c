// Preloaded, this shows a callback every sync that the process makes: SQLite's, the runtime's and our own.
static void (*callback)(int descriptor);

void on_sync(void (*handler)(int descriptor)) { callback = handler; }

int fsync(int descriptor) {
  if (callback) callback(descriptor);
  return 0;
}

int fdatasync(int descriptor) { return fsync(descriptor); }
