#!/usr/bin/perl
# Tells each client its pid. It never binds: the listening socket is descriptor 3.
use strict;
use warnings;

open my $listener, '+<&=', 3 or die "descriptor 3: $!\n";
my $is_stopping;
$SIG{TERM} = sub { $is_stopping = 1 };

until ($is_stopping) {
    accept my $client, $listener or next;
    print $client "served by $$\n";
}
