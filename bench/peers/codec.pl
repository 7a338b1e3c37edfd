# Times one of URL::Encode::XS's functions on the inputs given as JSON on stdin. Prints calls a second, and the results.
use strict;
use JSON::PP;
use Time::HiRes 'time';
use URL::Encode::XS;

my ($name, $seconds) = @ARGV;
my $json = JSON::PP->new->ascii;
my @inputs = @{ $json->decode(join '', <STDIN>) };
utf8::downgrade($_) for @inputs;
my $round = eval "sub { URL::Encode::XS::$name(\$_) for \@inputs }";
my ($start, $calls) = (time, 0);
while (time - $start < $seconds) { $round->(); $calls += @inputs }
my $rate = $calls / (time - $start);
print $json->encode({ rate => $rate, results => [map { URL::Encode::XS->can($name)->($_) } @inputs] });
