#include "gateway/store/trouble.h"

#include "model/text.h"

void storage_trouble_add(struct storage_trouble *total, const struct storage_trouble *part)
{
    total->dropped += part->dropped;
    total->set_aside += part->set_aside;
    if (!total->failure[0])
        tw_text_copy(total->failure, sizeof total->failure, part->failure);
}
