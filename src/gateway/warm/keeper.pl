# What bridge.pl needs when no running host takes a request: starting a host, watching it, and running cold.
# Each host is the child of a keeper, a small process that kills it if a script spins and cleans up after it.
# The build drops the comments, and gives each word between @ signs its value.
my $log = @log@;
# A file that says why the last host did not start. While it is fresh, requests run cold without another try.
my $failure = 'failure';
my $RETRY_SECONDS = 30;
my $START_SECONDS = 20;
# After this long without a sign of life a host gets a stand-in, so that new requests need not wait for its time limit.
my $STUCK_SECONDS = 2;
my $overdue = @timeout@ + 2 * @heartbeat@;
my $MAX_LOG_SIZE = 1024 * 1024;
# A keeper, a host's eight threads, and a cold request beside them.
my $PROCESSES_NEEDED = 14;
my ($ENOENT, $EEXIST) = (2, 17);

sub read_file {
  open my $file, '<', $_[0] or return '';
  seek $file, $_[1], 0;
  local $/;
  <$file> // '';
}

sub append {
  my $mask = umask 077;
  open my $file, '>>', $_[0];
  umask $mask;
  syswrite $file, $_[1];
}

# Writes to stderr, and to the site's logFile if it has one. Scripts rotate that file, so here a full one is skipped.
sub report {
  put(\*STDERR, "tscgi: $_[0]\n");
  my $file = @logFile@ or return;
  $file = "$scripts/../$file" if $file !~ m{^/};
  mkdir $file =~ s{/[^/]*$}{}r, 0700;
  my @now = gmtime;
  my $time = sprintf '%d-%02d-%02dT%02d:%02d:%02d.000Z', $now[5] + 1900, $now[4] + 1, @now[3, 2, 1, 0];
  return if lstat $file and !(-f _ && -o _ && -s _ < $MAX_LOG_SIZE);
  append($file, "$time tscgi: $_[0]\n");
}

sub run_cold {
  report("$name.cgi runs cold: $_[0]");
  chdir $ENV{PWD};
  exec { $cold_command[0] } @cold_command or give_up("$name.cgi cannot run $cold_command[0]: $!");
}

# Starts a host and offers it the request. It returns only if the request must run cold, and gives the reason.
sub find_host {
  my $own_slot;
  for (1 .. 3 * @slots) {
    # A host that refuses the very request that started it would be followed by seven more.
    my ($final) = grep { $refusals{$_}[0] == @runCold@ || $_ == $own_slot } keys %refusals;
    return $refusals{$final}[1] if $final;
    (my $problem, $own_slot) = start_host();
    return $problem if $problem;
    offer();
  }
  'the host went away';
}

sub privacy_problem {
  my $mode = (lstat $private)[2] // return '';
  return "$private is not a plain folder. Remove it." unless -d _;
  return "$private belongs to another user. Remove it, or set TMPDIR." unless -o _;
  ($mode & 0777) == 0700 ? '' : sprintf '%s has mode %o and must have 700. Remove it.', $private, $mode & 0777;
}

# Holds the current folder until the result is dropped, so that requests which come at once start one host.
sub lock_folder {
  open my $lock, '<', '.' or return;
  flock $lock, 2;
  $lock;
}

sub recent_failure {
  my $time = (stat $failure)[9];
  time - $time < $RETRY_SECONDS && $time >= (stat "$scripts/" . @host@)[10] ? read_file($failure) : '';
}

# Gives a problem, or '' and the new host's slot. Both are empty if the hosts have changed and should be asked again.
sub start_host {
  mkdir $private, 0700 or $! == $EEXIST or return "$private cannot be made: $!. Set TMPDIR.";
  # The last keeper to leave removes the folders, which may happen at any step here.
  return privacy_problem() unless is_private();
  mkdir $folder, 0700 or $! == $EEXIST or return $! == $ENOENT ? '' : "$folder cannot be made: $!";
  chdir $folder && -o '.' or return '';
  my $lock = lock_folder();
  my @free = grep { !$refusals{$_} } @slots;
  return '' if grep { connect_to($_) } @free;
  return @slots . " hosts refuse it: $refusals{1}[1]" unless @free;
  my $problem = recent_failure();
  return $problem if $problem;
  unlink $failure, "$free[0].sock";
  unless (has_room()) {
    $problem = "a host needs room for $PROCESSES_NEEDED processes and threads, and the limit on processes leaves less.";
    append($failure, $problem);
    return $problem;
  }
  # The socket listens before the host runs, so requests queue up for it.
  socket my $listener, 1, 1, 0;
  bind $listener, address($free[0]) and listen $listener, 4096 or return $! == $ENOENT ? '' : "$folder can hold no socket: $!";
  my $keeper = fork // return "no process can be started: $!";
  return ('', $free[0]) if $keeper;
  close $lock;
  keep($listener, "$free[0].sock");
  exit;
}

# Node hangs or aborts if it can't start a thread. Trying finds every kind of limit, a control group's too.
sub has_room {
  my @children;
  while (@children < $PROCESSES_NEEDED) {
    my $child = fork // last;
    kill 'KILL', $$ unless $child;
    push @children, $child;
  }
  waitpid $_, 0 for @children;
  @children == $PROCESSES_NEEDED;
}

# Lets go of the web server, which would otherwise wait for this process and then kill it, and of the request.
sub detach {
  my ($listener) = @_;
  my @named = map { s/\*/.*/gr } $ENV{@moreVariable@} =~ /[\w*]+/g;
  my $per_request = join '|', @requestVariables@, @named;
  my %site = map { $_, $ENV{$_} } grep { !/^(?:REDIRECT_)*(?:$per_request)\z/ } keys %ENV;
  $0 = 'tscgi keeper';
  %ENV = %site;
  setpgrp 0, 0;
  unlink $log if -s $log > $MAX_LOG_SIZE;
  append($log, '');
  open STDIN, '<', '/dev/null';
  open STDERR, '>>', $log;
  open STDOUT, '>&', \*STDERR;
  for my $descriptor (grep { $_ != fileno $listener } 3 .. 63) {
    open my $inherited, '<&=', $descriptor;
  }
}

# Returns the host's process id, and a pipe on which it gives signs of life.
sub spawn_host {
  my ($listener) = @_;
  pipe my $pulse, my $beat;
  my $host = fork;
  return ($host, $pulse) if $host // 1;
  # F_SETFD, to keep both open in the host.
  fcntl $_, 2, 0 for $listener, $beat;
  chdir $scripts;
  my @flags = @fewerThreads@;
  if (read_file('/proc/self/limits') =~ /^Max address space +\d/m) {
    push @flags, @smallFlag@;
    $ENV{@smallVariable@} //= 1;
  }
  my @command = (@host_command, @flags, "$scripts/" . @host@, 'serve', fileno $listener, fileno $beat);
  exec { $command[0] } @command or put(\*STDERR, "cannot run $command[0]: $!\n");
  exit 1;
}

sub inode { (stat $_[0])[1] }

# Runs a host, and returns when it has ended.
sub keep {
  my ($listener, $socket) = @_;
  detach($listener);
  my ($inode, $log_start) = (inode($socket), -s $log);
  my ($host, $pulse) = spawn_host($listener);
  my ($has_started, $is_leaving, $silence);
  while ($host) {
    vec(my $ready, fileno $pulse, 1) = 1;
    if (select($ready, undef, undef, @heartbeat@) > 0) {
      sysread $pulse, my $beats, 4096 or last;
      # From here on only the host holds the socket, so that connections fail once it is gone.
      close $listener unless $has_started++;
      $silence = 0;
      if (index($beats, @done@) >= 0) {
        tidy();
        $is_leaving = kill 'USR2', $host;
      }
    } else {
      # Counted in ticks, so that a machine which was suspended kills nothing.
      $silence += @heartbeat@;
    }
    if ($silence > ($has_started ? $overdue : $START_SECONDS)) {
      kill 'KILL', $host;
      last;
    }
    next if $is_leaving || !$has_started;
    my $is_reachable = is_private() && inode("$folder/$socket") == $inode;
    next if $is_reachable && $silence < $STUCK_SECONDS && inode($log) == inode(\*STDERR);
    # With the socket gone, the next request starts a host that can answer.
    unlink $socket if inode($socket) == $inode;
    $is_leaving = kill 'TERM', $host;
  }
  waitpid $host, 0 if $host;
  my $ending = !$host ? 'no process is left' : $? & 127 ? 'signal ' . ($? & 127) : 'exit code ' . ($? >> 8);
  if (!$has_started) {
    append($failure, "the host did not start ($ending): " . summary(read_file($log, $log_start)));
  } elsif ($? >> 8 == @unfit@) {
    append($failure, summary(read_file($log, $log_start)));
  } elsif ($?) {
    my $why = $silence > $overdue ? 'it was busy for more than ' . @timeout@ . ' s without a pause, and was killed' : $ending;
    report("the host died ($why). Its log is $folder/$log");
  }
  close $listener;
  tidy();
}

# The gist of what Node wrote as it failed: no stack frames, and no line of minified source.
sub summary {
  substr join('; ', map { s/^tscgi: //r } grep { /\w/ && length() < 300 && !/^\s/ } split /\n/, $_[0]), -600;
}

# Removes the sockets of hosts that are gone, and the folders once nothing is left. A log stays if it has entries.
sub tidy {
  my $lock = lock_folder();
  my @free = grep { !connect_to($_) } @slots;
  unlink map { "$_.sock" } @free;
  return if @free < @slots || !is_private();
  unlink $log if -z $log;
  rmdir $_ for $folder, $private;
}

1;
