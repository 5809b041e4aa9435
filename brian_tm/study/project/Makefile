COMPILER = @compiler@

all: training/main replay/main

%/main:
	cd $* && $(COMPILER) @flags@
