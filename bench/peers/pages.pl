#!/usr/bin/perl
# The greeting and the form, under CGI or, with the argument "fast", under FastCGI.
use strict;

sub answer {
    my ($q) = @_;
    my $name = $q->escapeHTML(scalar $q->param('name'));
    print $q->header(-charset => 'UTF-8');
    if ($ENV{REQUEST_METHOD} eq 'POST') {
        my @names = $q->multi_param;
        print '<p>', scalar @names, " fields from $name: ", $q->escapeHTML(scalar $q->param('field19')), '</p>';
    } else {
        print "<p>Hello, $name!</p>";
    }
}

if (@ARGV && $ARGV[0] eq 'fast') {
    require CGI::Fast;
    while (my $q = CGI::Fast->new) { answer($q) }
} else {
    require CGI;
    answer(CGI->new);
}
