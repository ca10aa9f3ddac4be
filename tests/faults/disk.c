/* A faulty disk under one folder, for a command that is started with this library in LD_PRELOAD. Linux only.
 *
 *   DISK=/path        the folder
 *   DISK_LOG=file     gets a line for each change there: a file or folder made, renamed or removed
 *   DISK_KILL_AT=n    SIGKILL, just before the n-th change
 *   DISK_KILL_ON=text SIGKILL, just before the first change whose line holds the text
 *   DISK_FULL_AT=n    no space, from the n-th change on
 *   DISK_LOCKS=errno  every lock fails so
 *   DISK_BUSY=1       a part of a file is always locked by someone else
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int changes;

static int setting(const char *name) { return getenv(name) ? atoi(getenv(name)) : 0; }

static int fail(int error) {
  errno = error;
  return -1;
}

static int on_disk(const char *path) { return getenv("DISK") && strncmp(path, getenv("DISK"), strlen(getenv("DISK"))) == 0; }

static int open_on_disk(int file) {
  char link[64], path[PATH_MAX] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return readlink(link, path, sizeof path - 1) > 0 && on_disk(path);
}

static int is_full(void) { return setting("DISK_FULL_AT") && changes >= setting("DISK_FULL_AT"); }

/* Returns whether the disk is full. */
static int change(const char *verb, const char *path) {
  if (!on_disk(path)) return 0;
  char line[PATH_MAX + 16];
  int length = snprintf(line, sizeof line, "%s .%s\n", verb, path + strlen(getenv("DISK")));
  int number = __atomic_add_fetch(&changes, 1, __ATOMIC_SEQ_CST);
  if (getenv("DISK_LOG")) {
    int log = REAL(open64)(getenv("DISK_LOG"), O_WRONLY | O_CREAT | O_APPEND, 0666);
    if (write(log, line, length) != length) abort();
    close(log);
  }
  if (number == setting("DISK_KILL_AT") || (getenv("DISK_KILL_ON") && strstr(line, getenv("DISK_KILL_ON")))) raise(SIGKILL);
  return is_full();
}

static int exists(const char *path) { return on_disk(path) && access(path, F_OK) == 0; }

int open64(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  return (flags & O_CREAT) && !exists(path) && change("make", path) ? fail(ENOSPC) : REAL(open64)(path, flags, mode);
}
int open(const char *path, int flags, ...) __attribute__((alias("open64")));

int mkdir(const char *path, mode_t mode) { return !exists(path) && change("make", path) ? fail(ENOSPC) : REAL(mkdir)(path, mode); }

int rename(const char *from, const char *to) {
  change("place", to);
  return REAL(rename)(from, to);
}

int unlink(const char *path) {
  if (exists(path)) change("remove", path);
  return REAL(unlink)(path);
}

ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t offset) {
  return is_full() && open_on_disk(file) ? fail(ENOSPC) : REAL(pwrite64)(file, bytes, count, offset);
}
ssize_t pwrite(int file, const void *bytes, size_t count, off_t offset) __attribute__((alias("pwrite64")));

int flock(int file, int operation) {
  return setting("DISK_LOCKS") && open_on_disk(file) ? fail(setting("DISK_LOCKS")) : REAL(flock)(file, operation);
}

int fcntl64(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  int error = setting("DISK_BUSY") ? EAGAIN : setting("DISK_LOCKS");
  int locks = command == F_SETLK || command == F_SETLKW || command == F_GETLK;
  return error && locks && open_on_disk(file) ? fail(error) : REAL(fcntl64)(file, command, argument);
}
int fcntl(int file, int command, ...) __attribute__((alias("fcntl64")));
