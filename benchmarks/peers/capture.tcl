# Saturated flows along given paths in ns-2, with its stock radio. Prints each flow's packets.
# usage: ns capture.tcl SEED MBPS RTS_THRESHOLD SENSE_M "X0 X1 ..." "PATH" "PATH" ...
set paths [lassign $argv seed mbps rtsThreshold senseM xs]
set fromS 2.0
set untilS 22.0

Mac/802_11 set dataRate_ ${mbps}Mb
Mac/802_11 set basicRate_ ${mbps}Mb
Mac/802_11 set RTSThreshold_ $rtsThreshold
if {$senseM == 250} { Phy/WirelessPhy set CSThresh_ [Phy/WirelessPhy set RXThresh_] }

set sim [new Simulator]
for {set k 0} {$k < $seed} {incr k} { $defaultRNG next-substream }
$sim trace-all [open /dev/null w]
set ground [new Topography]
$ground load_flatgrid 5000 100
create-god [llength $xs]
$sim node-config -topoInstance $ground -channel [new Channel/WirelessChannel] \
    -phyType Phy/WirelessPhy -propType Propagation/TwoRayGround -antType Antenna/OmniAntenna \
    -macType Mac/802_11 -llType LL -ifqType Queue/DropTail/PriQueue -ifqLen 50 \
    -adhocRouting DumbAgent -agentTrace OFF -routerTrace OFF -macTrace OFF
foreach x $xs {
    lappend nodes [set node [$sim node]]
    $node set X_ [expr {$x + 1}]
    $node set Y_ 1
    $node set Z_ 0
}

# With the MAC's 34 bytes, a frame is as long as ours is for 512 bytes of payload.
proc pass {agent word} { $agent send 542 $word }

Agent/UDP instproc process_data {size word} {
    if {$word eq "arp"} return
    if {[info exists ::onward($self)]} {
        pass $::onward($self) $word
    } elseif {[$::sim now] > $::fromS} {
        incr ::arrived($word)
    }
}

proc offer {agent flow} {
    pass $agent $flow
    $::sim after [expr {512 * 8 / ($::mbps * 1e6)}] "offer $agent $flow"
}

set hops 0
for {set flow 0} {$flow < [llength $paths]} {incr flow} {
    set path [lindex $paths $flow]
    set arrived($flow) 0
    for {set k 1} {$k < [llength $path]} {incr k} {
        $sim attach-agent [lindex $nodes [lindex $path $k-1]] [set out [new Agent/UDP]]
        if {$k == 1} {
            $sim at [expr {1 + $flow * 1e-4}] "offer $out $flow"
        } else {
            set onward($in) $out
        }
        $sim attach-agent [lindex $nodes [lindex $path $k]] [set in [new Agent/UDP]]
        $sim connect $out $in
        # One packet on the quiet channel, so that ARP is over before the load begins.
        $sim at [expr {[incr hops] * 0.05}] "pass $out arp"
    }
}

proc report {} {
    puts "arrived [lmap flow [lsort -integer [array names ::arrived]] {set ::arrived($flow)}]"
    exit
}
$sim at $untilS report
$sim run
