COMPILER = @compiler@

all: $(addsuffix /main,@stages@)

%/main:
	cd $* && $(COMPILER) @flags@
