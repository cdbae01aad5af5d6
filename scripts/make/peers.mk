# The benchmark against other packages, in a virtual environment of its own.

PEERS_VENV ?= build/peers-venv
# These two can hold a current OpenBLAS back, so the peers run without them. proxlua keeps them.
BLAS_SETTINGS := OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
KEPT_SETTINGS = $(foreach name,$(BLAS_SETTINGS),$(if $($(name)),$(name)=$($(name))))

.PHONY: bench-peers

bench-peers: $(PROXLUA) $(PEERS_VENV)/installed ## time proxlua beside its peers; ONLY=words picks parts
	@$(BENCH_PATHS) env $(BLAS_SETTINGS:%=-u %) $(PEERS_VENV)/bin/python -B scripts/bench/peers/run.py \
	    'env $(KEPT_SETTINGS) $(PROXLUA)' $(ONLY)

$(PEERS_VENV)/installed: scripts/make/peers.mk
	@scripts/setup.sh python
	python3 -m venv $(PEERS_VENV)
	$(PEERS_VENV)/bin/pip install --quiet --upgrade numpy scipy pandas jax casadi scikit-learn skglm threadpoolctl \
	    cvxpy scs clarabel osqp highspy scikit-image pyproximal
	@touch $@
