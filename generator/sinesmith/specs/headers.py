"""The headers of C libraries. A kernel's own header hides one of the same name under -I."""

_STANDARD = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp
signal stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn
string tgmath threads time uchar wchar wctype"""
_POSIX = """aio cpio dirent dlfcn fcntl fmtmsg fnmatch ftw glob grp iconv langinfo libgen monetary
mqueue ndbm netdb nl_types poll pthread pwd regex sched search semaphore spawn strings syslog tar
termios ulimit unistd utime utmpx wordexp"""
_LIBRARIES = """alloca ar argz elf endian envz err error fastmath features getopt ieeefp link malloc
memory newlib paths picolibc reent utmp arm_math arduino"""


def is_system_header(name: str) -> bool:
    """Whatever its case, which some file systems ignore."""
    return name.lower() in f"{_STANDARD} {_POSIX} {_LIBRARIES}".split()
