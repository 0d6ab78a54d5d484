def toward(here, there):
    return here + 1 if there > here else here - 1
