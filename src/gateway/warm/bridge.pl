# Hands one CGI request to a warm host over FastCGI, and passes the reply back. If no host takes it, it runs cold.
# launcher.sh runs it as: perl bridge.pl NAME SCRIPTS_FOLDER FOLDER_AS_REACHED HOST_COMMAND... -- COLD_COMMAND...
# It loads no module, since each costs time on every request and a server may have none.
# The build drops the comments, and gives each word between @ signs its value. bridge.ts describes the protocol.
our ($name, $scripts, $reached, @cold_command) = @ARGV;
our @host_command;
push @host_command, shift @cold_command while $cold_command[0] ne '--';
shift @cold_command;
delete $ENV{PERL_BADLANG};
$SIG{PIPE} = 'IGNORE';

our $private = ($ENV{TMPDIR} =~ m{^/} ? $ENV{TMPDIR} : '/tmp') . "/tscgi-warm-$>";
# Named by the build's inode, so that two copies of one build never meet.
our $folder = "$private/" . join '-', (stat "$scripts/" . @hidden@)[0, 1];
our @slots = 1 .. @maxHosts@;
# What the host in each slot said, if it did not take the request.
our %refusals;

# Whoever could replace a socket would get the requests, passwords and all.
sub is_private { my $mode = (lstat $private)[2]; -d _ && -o _ && ($mode & 0777) == 0700 }

# The path is relative, since a socket's may only be about 100 bytes long. BSD puts a length before the family.
sub address { pack($^O eq 'linux' ? 'S' : 'xC', 1) . pack 'a102', "$_[0].sock" }

sub connect_to {
  socket my $host, 1, 1, 0 or return;
  connect($host, address($_[0])) && $host;
}

# A server's descriptor may be non-blocking. EAGAIN is 11 on Linux and 35 on BSD.
sub would_block { $! == 11 || $! == 35 }

sub put {
  my ($to, $bytes) = @_;
  while (length $bytes) {
    my $size = syswrite $to, $bytes;
    return 0 unless $size || would_block();
    substr $bytes, 0, $size, '';
    next if $size;
    vec(my $writable, fileno $to, 1) = 1;
    select undef, $writable, undef, undef;
  }
  1;
}

sub take {
  my ($from, $size) = @_;
  my $bytes = '';
  sysread $from, $bytes, $size - length $bytes, length $bytes or return while length $bytes < $size;
  $bytes;
}

sub record { pack 'CCnnxxa*', 1, $_[0], 1, length $_[1], $_[1] }

# The next record's type and content, or nothing if the host has gone.
sub next_record {
  my ($type, $size, $padding) = unpack 'xCxxnC', take($_[0], 8) // return;
  ($type, substr take($_[0], $size + $padding) // (return), 0, $size);
}

# Sends up to $left bytes of the body, and passes on the reply. It does not return.
sub relay {
  my ($host, $left) = @_;
  # On Linux a pipe that has lost its reader counts as readable, so even a silent stream sees the client leave.
  my $watches_output = $^O eq 'linux' && -p STDOUT;
  while (1) {
    my $ready = pack 'b2', ($left > 0 ? 1 : 0) . ($watches_output ? 1 : 0);
    vec($ready, fileno $host, 1) = 1;
    select($ready, undef, undef, undef) > 0 or next;
    exit if vec $ready, 1, 1;
    if (vec $ready, 0, 1) {
      my $size = sysread STDIN, my $chunk, $left < 65528 ? $left : 65528;
      next if !defined $size && would_block();
      $left = put($host, record(5, $chunk)) && $size ? $left - $size : 0;
    }
    vec $ready, fileno $host, 1 or next;
    my ($type, $content) = next_record($host) or give_up("$name.cgi lost its host. See $folder/" . @log@);
    exit if $type == 3;
    $type == 7 ? put(\*STDERR, $content) : put(\*STDOUT, $content) || exit;
  }
}

# Offers the request to each host that has not refused it. It returns only if none takes it, with the body unread.
sub offer {
  is_private() && chdir $folder && -o '.' or return;
  my %variables = (%ENV, @scriptVariable@, $name, @folderVariable@, $reached);
  my $pairs = join '', map { pack 'NNa*a*', 1 << 31 | length, 1 << 31 | length $variables{$_}, $_, $variables{$_} } keys %variables;
  my $request = record(1, pack 'nx6', 1) . join '', map { record(4, $_) } unpack('(a65528)*', $pairs), '';
  for my $slot (grep { !$refusals{$_} } @slots) {
    my $host = connect_to($slot) or next;
    put($host, $request);
    my ($answer, $detail) = next_record($host) or next;
    relay($host, $detail) if $answer == @taken@;
    $refusals{$slot} = [$answer, $detail];
  }
}

# The rest is in keeper.pl, which most requests need not compile.
sub load_keeper { require "$scripts/" . @keeper@ }
sub give_up { load_keeper(); report(@_); exit 1 }

offer();
load_keeper();
run_cold(find_host());
